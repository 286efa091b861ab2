//! Function, file and line for a return address, from llvm-symbolizer or addr2line.

use crate::os::cell::Relaxed;
use crate::os::helper::{self, Helper};
use crate::os::options::{self, Switches};
use crate::os::output::Text;
use crate::os::path::Path;
use crate::os::scratch::Scratch;
use crate::os::{file, loader};

/// Room for the answer about one address, with every function that was inlined there.
const ANSWER_BYTES: usize = 256 << 10;
/// addr2line reads one module, so it takes a process for each. Beyond this many, they take turns.
const MOST_PROCESSES: usize = 8;

/// Set when a symbolizer has misbehaved, so that no later report waits for it again.
static GIVEN_UP: Relaxed<bool> = Relaxed::zero();

/// A place in the source.
#[derive(PartialEq, Eq, Debug)]
pub struct Source<'a> {
    pub function: &'a [u8],
    /// Empty, with line 0, if the module has no debugging information.
    pub file: &'a [u8],
    pub line: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tool {
    Llvm,
    Addr2line,
}

/// Serves one report. It starts nothing until it is asked, and ends what it started.
#[derive(Default)]
pub struct Symbolizer {
    /// The inner None says that there is none on the PATH.
    tool: Option<Option<Tool>>,
    /// Each with the base of its module, or zero if it serves all.
    processes: [Option<(usize, Helper)>; MOST_PROCESSES],
    started: usize,
    answer: Option<Scratch<u8>>,
}

impl Symbolizer {
    /// One that knows nothing.
    pub fn none() -> Self {
        Self { tool: Some(None), ..Self::default() }
    }

    /// The functions at a return address, innermost first; none if they are unknown. Takes the
    /// loader's lock.
    pub fn sources(&mut self, address: usize) -> impl Iterator<Item = Source<'_>> {
        // Inside the call, so that the line is the caller's and not the next.
        parse(self.ask(address.wrapping_sub(1)).unwrap_or_default())
    }

    fn ask(&mut self, address: usize) -> Option<&[u8]> {
        (!GIVEN_UP.get() && !options::has(Switches::NOSYMBOLS)).then_some(())?;
        let installed = || [Tool::Llvm, Tool::Addr2line].into_iter().find(|it| it.find().is_some());
        let tool = (*self.tool.get_or_insert_with(installed))?;
        let (module, base, offset) = loader::file_around(address)?;
        // These would end the name, or the question, early.
        (!module.as_bytes().iter().any(|byte| b"\"\n".contains(byte))).then_some(())?;
        let place = self.process_for(tool, &module, base)?;
        let helper = &mut self.processes[place].as_mut()?.1;
        if self.answer.is_none() {
            self.answer = Scratch::filled(ANSWER_BYTES, 0);
        }
        let answer = tool.converse(helper, &module, offset, self.answer.as_mut()?.items());
        // addr2line ends if it cannot open its module, which says nothing about the other modules.
        if answer.is_none() && (tool == Tool::Llvm || file::File::open(module.as_c_str()).is_some())
        {
            GIVEN_UP.set(true);
        }
        answer
    }

    fn process_for(&mut self, tool: Tool, module: &Path, base: usize) -> Option<usize> {
        let key = if tool == Tool::Llvm { 0 } else { base };
        let serves =
            |process: &Option<(usize, Helper)>| process.as_ref().is_some_and(|it| it.0 == key);
        self.processes.iter().position(serves).or_else(|| {
            let place = self.started % MOST_PROCESSES;
            self.processes[place] = Some((key, tool.start(module)?));
            self.started += 1;
            Some(place)
        })
    }
}

impl Tool {
    #[inline(never)]
    fn find(self) -> Option<Path> {
        helper::find(if self == Self::Llvm { "llvm-symbolizer" } else { "addr2line" })
    }

    #[inline(never)]
    fn start(self, module: &Path) -> Option<Helper> {
        match self {
            Self::Llvm => Helper::start(&self.find()?, []),
            Self::Addr2line => Helper::start(&self.find()?, [c"-aifC", c"-e", module.as_c_str()]),
        }
    }

    /// Returns two lines for each function.
    fn converse<'a>(
        self,
        helper: &mut Helper,
        module: &Path,
        offset: usize,
        buffer: &'a mut [u8],
    ) -> Option<&'a [u8]> {
        let offset = Text::<24>::format(format_args!("{offset:#x}\n"));
        let question: &[&[u8]] = match self {
            Self::Llvm => &[b"\"", module.as_bytes(), b"\" ", offset.as_bytes()],
            // Only the echo of a second address shows where the first one's answer ends.
            Self::Addr2line => &[offset.as_bytes(), b"0\n"],
        };
        question.iter().try_for_each(|part| helper.ask(part))?;
        let mut length = 0;
        while self.body(&buffer[..length]).is_none() {
            length += helper.listen(&mut buffer[length..])?;
        }
        self.body(&buffer[..length])
    }

    /// None until the answer is whole.
    fn body(self, answer: &[u8]) -> Option<&[u8]> {
        if self == Self::Llvm {
            return answer.strip_suffix(b"\n\n");
        }
        let mut lines = answer.strip_suffix(b"\n")?.rsplitn(4, |&byte| byte == b'\n');
        lines.nth(2)?.strip_prefix(b"0x").filter(|echo| file::number(echo, 16) == Some(0))?;
        lines.next()?.splitn(2, |&byte| byte == b'\n').nth(1)
    }
}

fn parse(body: &[u8]) -> impl Iterator<Item = Source<'_>> {
    let mut lines = body.split(|&byte| byte == b'\n');
    let sources = core::iter::from_fn(move || {
        let (function, (file, line)) = (lines.next()?, file_and_line(lines.next()?));
        Some(Source { function, file, line })
    });
    sources.filter(|source| !matches!(source.function, b"" | b"??"))
}

/// From `file:line`, which a column or ` (discriminator N)` may follow.
fn file_and_line(text: &[u8]) -> (&[u8], u64) {
    fn split(text: &[u8]) -> Option<(&[u8], u64)> {
        let mut parts = text.rsplitn(2, |&byte| byte == b':');
        let number = file::number(file::words(parts.next()?).next()?, 10)?;
        Some((parts.next()?, number))
    }
    let last = split(text);
    last.and_then(|last| split(last.0)).or(last).filter(|found| found.1 != 0).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec::Vec;

    #[test]
    fn both_tools_answers_are_whole_only_at_their_end() {
        let expected = [
            Source { function: b"ns::f(int)", file: b"/a b/c:d.cc", line: 7 },
            Source { function: b"main", file: b"", line: 0 },
        ];
        let answers: [(Tool, &[u8]); 2] = [
            (Tool::Llvm, b"ns::f(int)\n/a b/c:d.cc:7:12\nmain\n??:0:0\n\n"),
            (Tool::Addr2line, b"0x11a9\nns::f(int)\n/a b/c:d.cc:7 (discriminator 2)\nmain\n??:?\n0x0000\n??\n??:0\n"),
        ];
        for (tool, answer) in answers {
            assert!((0..answer.len()).all(|length| tool.body(&answer[..length]).is_none()));
            assert_eq!(parse(tool.body(answer).unwrap()).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn an_unknown_function_is_no_source() {
        assert_eq!(parse(b"??\n??:0:0").count() + parse(b"").count() + parse(b"half").count(), 0);
    }
}
