//! The `langc` command.

fn main() -> std::process::ExitCode {
    langc::command_line()
}
