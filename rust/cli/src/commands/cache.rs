//! `qdep cache`

use qdep::words::count;
use qdep::{Cache, Options};

use crate::failure::{Failure, Outcome};
use crate::flags::{self, DrawFlags, MethodFlags, RunFlags, SurfaceFlags};
use crate::output::{self, printable};

#[derive(clap::Subcommand)]
pub enum Action {
    /// Make the tables that tests of samples without ties will need
    Build(Box<Build>),
    /// List the tables, most recently used first
    List {
        /// Print the list as JSON
        #[arg(long)]
        json: bool,
    },
    /// Remove the tables, and no other files
    Clear,
}

#[derive(clap::Args)]
pub struct Build {
    /// The sample sizes
    #[arg(required = true)]
    n: Vec<usize>,

    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    surface: SurfaceFlags,
    #[command(flatten)]
    draws: DrawFlags,
    #[command(flatten)]
    running: RunFlags,
}

impl Action {
    pub fn run(self) -> Outcome {
        let cache = Cache::from_environment();
        let Some(directory) = cache
            .directory()
            .map(|path| printable(&path.to_string_lossy()))
        else {
            return Err(Failure::Usage(
                "there is no home directory; set QDEP_CACHE_DIR".to_owned(),
            ));
        };
        match self {
            Self::Build(build) => build.run(&cache, &directory),
            Self::List { json: true } => output::print_json(&cache.entries()),
            Self::List { json: false } => {
                let entries = cache.entries();
                let line = |entry: &qdep::CacheEntry| {
                    let key = entry
                        .key
                        .as_deref()
                        .unwrap_or("(damaged, or from a newer release)");
                    format!("{:>12}  {}\n", count(entry.bytes as usize), printable(key))
                };
                let bytes = count(entries.iter().map(|entry| entry.bytes as usize).sum());
                let lines: String = entries.iter().map(line).collect();
                output::print(format!(
                    "{lines}{} table(s), {bytes} bytes, in {directory}\n",
                    entries.len()
                ))
            }
            Self::Clear => output::print(format!(
                "Removed {} file(s) from {directory}\n",
                cache.clear()?
            )),
        }
    }
}

impl Build {
    fn run(&self, cache: &Cache, directory: &str) -> Outcome {
        let options = flags::options(
            Options::default(),
            &[&self.method, &self.surface, &self.draws],
        )?;
        for &n in &self.n {
            let null = self.running.run(cache.clone(), |runtime| {
                Ok(qdep::null_distribution(n, &options, runtime)?)
            })?;
            if !cache
                .entries()
                .iter()
                .any(|entry| entry.key.as_ref() == Some(&null.key))
            {
                return Err(Failure::write(
                    directory,
                    "the table could not be stored there",
                ));
            }
            output::print(format!(
                "Stored {} draws of {} for n = {}\n",
                count(null.values.len()),
                null.method,
                count(n)
            ))?;
        }
        Ok(())
    }
}
