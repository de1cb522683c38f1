//! The `acgym` command.

fn main() -> std::process::ExitCode {
    acgym::run()
}
