//! The `langc` command.

fn main() -> std::process::ExitCode {
    langc::cli::main()
}
