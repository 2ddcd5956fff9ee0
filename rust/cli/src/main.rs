fn main() -> std::process::ExitCode {
    qdep_cli::run(std::env::args_os()).into()
}
