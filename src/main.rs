//! The `surebox` command.

fn main() -> std::process::ExitCode {
    surebox::internal::main()
}
