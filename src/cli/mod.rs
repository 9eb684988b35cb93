//! The command line.

mod chord;
mod devices;
mod interrupt;
mod job;
mod nodes;
mod patches;
mod play;
mod probes;
mod render;
mod report;
mod serve;
mod settings;
mod song;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use graph_compiler::{Compiler, Registry};

use crate::failure::{Failure, Result};
use crate::files::open_patch;
use crate::preferences::{DeviceChoice, Folders, Preferences};

const EXAMPLES: &str = "Examples:
  reedbed                                   open the editor; the keys A to L play
  reedbed patches                           list what there is to play
  reedbed render ba-ba --note C3 -o ba.wav  write a sound file
  reedbed play controller                   play from a MIDI controller
  reedbed nodes Filter                      see what a node takes and gives";

/// Patch sounds from nodes, play them and render them. With no command, opens the editor.
#[derive(Parser)]
#[command(name = "reedbed", bin_name = "reedbed", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// The patch to edit: a file, or the name of a built-in patch [default: ba-ba]
    patch: Option<PathBuf>,
    #[command(flatten)]
    devices: DeviceChoice,
}

#[derive(Subcommand)]
enum Command {
    /// Render a patch to a WAV or FLAC file
    Render(render::Arguments),
    /// Play a patch live, with no window
    Play(play::Arguments),
    /// Play a patch from a web page
    Serve(serve::Arguments),
    /// Load and compile patches, and report what is wrong with them
    Check {
        /// Files, or names of built-in patches
        #[arg(required = true, value_name = "PATCH")]
        patches: Vec<PathBuf>,
    },
    /// Say how rough, harmonic and consonant a chord is in a timbre
    Chord(chord::Arguments),
    /// List the kinds of node, or describe one
    Nodes(nodes::Arguments),
    /// List the built-in patches, or describe one patch's controls and presets
    Patches(patches::Arguments),
    /// List the audio and MIDI devices
    Devices,
    /// Print a script that has a shell complete these commands
    #[command(after_help = "For bash, add this to ~/.bashrc:\n  source <(reedbed completions bash)")]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    let preferences = Preferences::read(&Folders::of_user().preferences)
        .map_err(|cause| report::warning(&format!("the preferences are not used: {cause}")));
    let preferences = preferences.unwrap_or_default();
    let outcome = preferences.quotas().apply(|| run_command(arguments, preferences.threads()));
    let Err(failure) = outcome else { return ExitCode::SUCCESS };
    report::failure(&failure);
    // By convention, 128 plus the number of the signal.
    if matches!(failure, Failure::Interrupted) { ExitCode::from(130) } else { ExitCode::FAILURE }
}

fn run_command(arguments: Arguments, threads: graph_compiler::Threads) -> Result<()> {
    let registry = crate::built_in::registry();
    match arguments.command {
        None => crate::window::run(registry, arguments.patch.as_deref(), arguments.devices),
        Some(Command::Render(arguments)) => render::run(registry, &arguments, threads),
        Some(Command::Play(arguments)) => play::run(registry, &arguments, threads),
        Some(Command::Serve(arguments)) => serve::run(registry, &arguments, threads),
        Some(Command::Check { patches }) => check(&registry, &patches),
        Some(Command::Chord(arguments)) => chord::run(&arguments),
        Some(Command::Nodes(arguments)) => nodes::run(&registry, &arguments),
        Some(Command::Patches(arguments)) => patches::run(&registry, &arguments),
        Some(Command::Devices) => devices::run(),
        Some(Command::Completions { shell }) => completions(shell),
    }
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    // The library panics if it cannot write, so it is given memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "reedbed", &mut script);
    report::result(&String::from_utf8_lossy(&script))
}

fn check(registry: &Registry, patches: &[PathBuf]) -> Result<()> {
    let mut failed = 0;
    for name in patches {
        match open_patch(registry, name).and_then(|patch| Ok(Compiler::new(registry).compile(&patch)?)) {
            Ok(program) => {
                report::diagnostics(program.warnings());
                report::result(&format!("{}: ok\n", name.display()))?;
            }
            Err(failure) => {
                report::failure(&failure);
                failed += 1;
            }
        }
    }
    match (failed, patches) {
        (0, _) => Ok(()),
        (_, [only]) => Err(format!("{} does not pass", only.display()).into()),
        _ => Err(format!("{failed} of {} patches do not pass", patches.len()).into()),
    }
}
