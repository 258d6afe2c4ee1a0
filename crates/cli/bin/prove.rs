fn main() -> std::process::ExitCode {
    filbert::main("prove")
}
