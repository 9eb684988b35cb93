fn main() -> std::process::ExitCode {
    reedbed::run()
}
