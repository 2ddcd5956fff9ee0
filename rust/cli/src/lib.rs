//! The `qdep` command. [`run`] is all of it, so that the Python package can offer it too.

mod cases;
mod commands;
mod compared;
mod csv;
mod design;
mod destination;
mod failure;
mod flags;
mod input;
mod output;
mod page;
mod picture;
mod progress;
mod read_flags;
mod search;
mod shown;
mod tall;
mod told;
mod transpose;

use std::ffi::OsString;

use clap::Parser;
#[doc(hidden)]
pub use {
    compared::{Compared, Request},
    destination::{check_writable, write_whole},
    output::printable,
    page::{Page, changes_page, markup},
    told::{Audience, Told},
};

/// Find which columns of a table are dependent, how strongly and in what shape; which links are direct;
/// what changed between two tables; and where a copula fails.
#[derive(Parser)]
#[command(
    name = "qdep",
    version,
    max_term_width = 100,
    after_help = "Exit status: 0 done, whatever the verdict; 1 bad data, a file error or a limit; 2 a bad option; 3 a change above --fail-above."
)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs the command line `arguments`, the program's name first, and gives the exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command.run(),
        Err(message) => {
            // Help goes to stdout, where a closed pipe is no error.
            let _ = message.print();
            return if message.use_stderr() {
                failure::BAD_OPTION
            } else {
                0
            };
        }
    };
    let Err(failure) = outcome else { return 0 };
    output::to_stderr("error", &failure.to_string());
    failure.exit_status()
}
