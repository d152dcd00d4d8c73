//! Documents of the `pretty` crate that also know their widths, so that a choice between two layouts costs nothing.

use std::ops::{Add, AddAssign};

use pretty::{Arena, DocAllocator, DocBuilder, RefDoc};

pub const WIDTH: usize = 100;
pub const INDENT: usize = 2;
/// The width of what can never be on one line.
const ENDLESS: usize = usize::MAX;

#[derive(Clone, Copy)]
pub struct Pen<'a>(pub &'a Arena<'a>);

#[derive(Clone, Copy)]
pub struct Doc<'a> {
    pen: Pen<'a>,
    doc: RefDoc<'a>,
    /// Its width on one line.
    pub width: usize,
    /// Its width up to the first place where it may break.
    pub head: usize,
    can_break: bool,
}

impl<'a> Pen<'a> {
    fn make(self, doc: DocBuilder<'a, Arena<'a>>, width: usize, can_break: bool) -> Doc<'a> {
        Doc { pen: self, doc: doc.into_doc(), width, head: if can_break { 0 } else { width }, can_break }
    }

    fn measured(self, text: &'a str, width: usize) -> Doc<'a> {
        let text = self.0.alloc(pretty::Doc::BorrowedText(text));
        Doc { pen: self, doc: self.0.alloc(pretty::Doc::RenderLen(width, text)), width, head: width, can_break: false }
    }

    pub fn text(self, text: &'a str) -> Doc<'a> {
        self.measured(text, text.chars().count())
    }

    /// Text that never pushes code on to another line.
    pub fn weightless(self, text: &'a str) -> Doc<'a> {
        self.measured(text, 0)
    }

    pub fn nil(self) -> Doc<'a> {
        self.make(self.0.nil(), 0, false)
    }

    /// A space, or a line end if its group is too wide.
    pub fn line(self) -> Doc<'a> {
        self.make(self.0.line(), 1, true)
    }

    /// Nothing, or a line end if its group is too wide.
    pub fn tight_line(self) -> Doc<'a> {
        self.make(self.0.line_(), 0, true)
    }

    pub fn hard_line(self) -> Doc<'a> {
        self.make(self.0.hardline(), ENDLESS, true)
    }

    /// Text that is there only if its group is too wide.
    pub fn if_broken(self, text: &'a str) -> Doc<'a> {
        self.make(self.0.text(text).flat_alt(self.0.nil()), 0, false)
    }

    pub fn join(self, docs: impl IntoIterator<Item = Doc<'a>>, separator: Doc<'a>) -> Doc<'a> {
        docs.into_iter().reduce(|all, next| all + separator + next).unwrap_or(self.nil())
    }
}

impl<'a> Doc<'a> {
    fn map(self, change: impl FnOnce(DocBuilder<'a, Arena<'a>>) -> DocBuilder<'a, Arena<'a>>) -> Self {
        Self { doc: change(DocBuilder(self.pen.0, self.doc.into())).into_doc(), ..self }
    }

    pub fn group(self) -> Self {
        self.map(DocBuilder::group)
    }

    pub fn nest(self) -> Self {
        self.map(|doc| doc.nest(INDENT as isize))
    }

    /// Keeps a few words together, so that a line that is too long breaks at a better place.
    pub fn flat_if_short(self) -> Self {
        self.flat_within(40)
    }

    pub fn flat_within(self, width: usize) -> Self {
        if self.width > width {
            return self;
        }
        let text = self.pen.0.alloc(pretty::Doc::OwnedText(self.render().into()));
        Self {
            doc: self.pen.0.alloc(pretty::Doc::RenderLen(self.width, text)),
            head: self.width,
            can_break: false,
            ..self
        }
    }

    pub fn must_break(self) -> bool {
        self.width == ENDLESS
    }

    /// This if `room` columns are left on the line, and else `other`. On one line the two must be the same.
    pub fn if_room(self, room: usize, other: Self) -> Self {
        let doc =
            self.pen.0.column(move |column| if column.saturating_add(room) <= WIDTH { self.doc } else { other.doc });
        Self { doc: doc.into_doc(), ..self }
    }

    /// Like [`if_room`](Self::if_room), for a new line that is indented one step more.
    pub fn if_room_below(self, room: usize, other: Self) -> Self {
        let fits = move |indent: usize| (indent + INDENT).saturating_add(room) <= WIDTH;
        let doc = self.pen.0.nesting(move |indent| if fits(indent) { self.doc } else { other.doc });
        Self { doc: doc.into_doc(), ..self }
    }

    pub fn render(self) -> String {
        let mut text = String::new();
        // Writing to a string cannot fail.
        _ = self.doc.render_fmt(WIDTH, &mut text);
        text
    }
}

impl Add for Doc<'_> {
    type Output = Self;

    fn add(self, next: Self) -> Self {
        Self {
            width: self.width.saturating_add(next.width),
            head: if self.can_break { self.head } else { self.head + next.head },
            can_break: self.can_break || next.can_break,
            ..self.map(|doc| doc.append(next.doc))
        }
    }
}

impl<'a> Add<&'a str> for Doc<'a> {
    type Output = Self;

    fn add(self, text: &'a str) -> Self {
        self + self.pen.text(text)
    }
}

impl<T> AddAssign<T> for Doc<'_>
where
    Self: Add<T, Output = Self>,
{
    fn add_assign(&mut self, next: T) {
        *self = *self + next;
    }
}
