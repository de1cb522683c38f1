//! The `train` command: the same as `acgym train`.

fn main() -> std::process::ExitCode {
    acgym::train_main()
}
