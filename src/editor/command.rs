//! What the menus and shortcuts can do. One table serves the menus, the shortcuts and the help panel.

use egui::{Button, Context, Key, KeyboardShortcut, Modifiers, Ui};

use super::theme::dim;

macro_rules! commands {
    ($($menu:literal { $($command:ident $label:literal $modifiers:ident $key:ident,)* })*) => {
        #[derive(Clone, Copy, PartialEq)]
        pub enum Command {
            $($($command,)*)*
        }

        pub const MENUS: &[(&str, &[Command])] = &[$(($menu, &[$(Command::$command),*])),*];

        impl Command {
            pub fn label(self) -> &'static str {
                match self {
                    $($(Self::$command => $label,)*)*
                }
            }

            pub fn shortcut(self) -> KeyboardShortcut {
                match self {
                    $($(Self::$command => KeyboardShortcut::new($modifiers, Key::$key),)*)*
                }
            }
        }
    };
}

const PLAIN: Modifiers = Modifiers::NONE;
const SHIFT: Modifiers = Modifiers::SHIFT;
const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

commands! {
    "File" {
        New "New" CTRL N,
        Open "Open…" CTRL O,
        Browse "Library of patches…" CTRL B,
        Save "Save" CTRL S,
        SaveAs "Save as…" CTRL_SHIFT S,
        SaveWithFiles "Save with its files…" CTRL_SHIFT E,
        Record "Start or stop recording" CTRL R,
        Preferences "Preferences…" CTRL Comma,
        Quit "Quit" CTRL Q,
    }
    "Edit" {
        Undo "Undo" CTRL Z,
        Redo "Redo" CTRL_SHIFT Z,
        Cut "Cut" CTRL X,
        Copy "Copy" CTRL C,
        Paste "Paste" CTRL V,
        Duplicate "Duplicate" CTRL D,
        Delete "Delete" PLAIN Delete,
        SelectAll "Select all" CTRL A,
    }
    "Patch" {
        AddNode "Add a node…" PLAIN Space,
        AddComment "Add a comment" CTRL K,
        Rename "Rename" PLAIN F2,
        Replace "Replace…" CTRL_SHIFT R,
        Bypass "Bypass" CTRL E,
        Share "Share among voices, or not" CTRL J,
        Group "Group into a Sounit" CTRL G,
        Ungroup "Ungroup" CTRL_SHIFT G,
        Unpack "Unpack the preset" CTRL U,
        Arrange "Arrange automatically" CTRL L,
        Mappings "MIDI mappings…" CTRL M,
        PlayOrStop "Play or stop" SHIFT Space,
        Rewind "Rewind" SHIFT Home,
        Panic "Panic: end all notes and echoes" CTRL Period,
        Mute "Mute or unmute" CTRL_SHIFT M,
    }
    "Panel" {
        NextPreset "Next preset" PLAIN PageDown,
        PreviousPreset "Previous preset" PLAIN PageUp,
        StorePreset "Store a preset" CTRL_SHIFT P,
        Randomise "Randomise the controls" CTRL_SHIFT N,
        EditPanel "Edit the panel" PLAIN F4,
    }
    "View" {
        Flip "Switch between panel and canvas" PLAIN F3,
        ZoomToFit "Zoom to fit" PLAIN Home,
        ZoomIn "Zoom in" CTRL Equals,
        ZoomOut "Zoom out" CTRL Minus,
        Leave "Leave this sounit" CTRL ArrowUp,
        Inspector "Show or hide the inspector" CTRL I,
        NodeLoads "Show each node's load" CTRL_SHIFT L,
        Activity "Show or hide the activity in cables" CTRL_SHIFT A,
        Theme "Switch between light and dark" CTRL_SHIFT T,
        Palette "Find a command…" CTRL P,
        Help "Help" PLAIN F1,
    }
}

/// Second shortcuts that people also expect.
const ALIASES: [(Command, Modifiers, Key); 4] = [
    (Command::Redo, CTRL, Key::Y),
    (Command::Delete, PLAIN, Key::Backspace),
    (Command::ZoomToFit, CTRL, Key::Num0),
    (Command::ZoomIn, CTRL, Key::Plus),
];

impl Command {
    pub fn needs_canvas(self) -> bool {
        use Command::*;
        matches!(
            self,
            Cut | Copy
                | Paste
                | Duplicate
                | Delete
                | SelectAll
                | AddNode
                | AddComment
                | Rename
                | Replace
                | Bypass
                | Share
                | Group
                | Ungroup
                | Unpack
                | Arrange
                | ZoomToFit
                | ZoomIn
                | ZoomOut
                | Inspector
                | NodeLoads
                | Activity
        )
    }

    /// Its label and its keys.
    pub fn hint(self, context: &Context) -> String {
        format!("{} ({})", self.label(), context.format_shortcut(&self.shortcut()))
    }

    /// The commands whose keys were pressed. A text field or a panel keeps the keys that it has a use for.
    pub fn pressed(context: &Context, is_typing: bool, is_on_canvas: bool) -> Vec<Self> {
        let own =
            MENUS.iter().flat_map(|(_, commands)| *commands).map(|&command| (command, command.shortcut()));
        let mut all: Vec<_> = own
            .chain(ALIASES.map(|(command, modifiers, key)| (command, KeyboardShortcut::new(modifiers, key))))
            .collect();
        // The clipboard's keys arrive as events of their own.
        all.retain(|(command, _)| !matches!(command, Self::Cut | Self::Copy | Self::Paste));
        all.retain(|(command, _)| {
            !is_typing
                || MENUS[0].1.contains(command)
                || matches!(command, Self::Panic | Self::Help | Self::Palette | Self::Flip)
        });
        all.retain(|(command, _)| is_on_canvas || !command.needs_canvas());
        // A shortcut also matches with Shift added, so the shortcuts that need Shift go first.
        all.sort_by_key(|(_, shortcut)| !shortcut.modifiers.shift);
        context.input_mut(|input| {
            all.into_iter()
                .filter(|(_, shortcut)| input.consume_shortcut(shortcut))
                .map(|(command, _)| command)
                .collect()
        })
    }

    /// Returns whether the item was clicked.
    pub fn menu_item(self, ui: &mut Ui, is_enabled: bool) -> bool {
        let button = Button::new(self.label()).shortcut_text(dim(ui.ctx().format_shortcut(&self.shortcut())));
        let is_clicked = ui.add_enabled(is_enabled, button).clicked();
        if is_clicked {
            ui.close_menu();
        }
        is_clicked
    }
}
