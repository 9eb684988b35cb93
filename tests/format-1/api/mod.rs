//! Code written against the first release's libraries, which must always compile.

mod items;
mod program;
