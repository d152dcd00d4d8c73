//! The `langc` command.

#[global_allocator]
static ALLOCATOR: langc::CommandAllocator = langc::CommandAllocator;

fn main() -> std::process::ExitCode {
    langc::command_line()
}
