//! The progress bar.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use qdep::Progress;

const QUIET: Duration = Duration::from_millis(400);
const REFRESH: Duration = Duration::from_millis(100);

/// Does `work`, with a bar on stderr if that is a terminal and the work proves long.
pub fn shown<T>(progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    std::thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left");
            let bar = ProgressBar::no_length().with_style(style.expect("the template is valid"));
            let mut pause = QUIET;
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let (stage, done, total) = progress.state();
                if total > 0 {
                    if (done as u64) < bar.position() {
                        bar.reset();
                    }
                    bar.set_message(stage);
                    bar.set_length(total as u64);
                    bar.set_position(done as u64);
                }
                pause = REFRESH;
            }
            bar.finish_and_clear();
        });
        let result = work();
        drop(running);
        result
    })
}
