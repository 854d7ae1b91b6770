//! From the words of a command line to [`Arguments`], with the rules that hold for every command.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Command, CommandFactory, FromArgMatches};

use super::Arguments;
use crate::failure::{Failure, Result};
use crate::open::is_stdin;
use crate::terminal::escape;

/// The definition of the command line.
pub(crate) fn command() -> Command {
    with_negative_numbers(Arguments::command())
}

fn with_negative_numbers(command: Command) -> Command {
    let allow = |flag: Arg| match flag.get_action().takes_values() {
        true => flag.allow_negative_numbers(true),
        false => flag,
    };
    (command.mut_args(allow)).mut_subcommands(with_negative_numbers)
}

/// This process's arguments. It ends here if they ask for help, or make no sense.
pub(crate) fn parse() -> Result<Arguments> {
    let matches = command().try_get_matches().unwrap_or_else(|error| {
        // The message quotes the arguments, and a file's name may hold anything.
        let spelt = std::env::args_os().map(|word| escape(&word.to_string_lossy()).into_owned());
        let harmless = command().try_get_matches_from(spelt).err();
        harmless.unwrap_or(error).exit()
    });
    if readers_of_stdin(&matches) > 1 {
        let message = "standard input can be read only once, and - is given for two inputs";
        return Err(Failure::Usage(message.into()));
    }
    Ok(Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()))
}

fn readers_of_stdin(matches: &ArgMatches) -> usize {
    let inputs = matches.ids().filter(|id| *id != "output");
    let paths = inputs.filter_map(|id| matches.try_get_one::<PathBuf>(id.as_str()).ok()?);
    let below = matches.subcommand().map(|(_, below)| below);
    paths.filter(|path| is_stdin(path)).count() + below.map_or(0, readers_of_stdin)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_definition_is_consistent() {
        super::command().debug_assert();
    }
}
