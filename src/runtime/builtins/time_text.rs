//! Times as text: RFC 3339, and the patterns of `strftime`.

use std::fmt::Write;
use std::ops::RangeInclusive;

use jiff::fmt::strtime;

use super::strings::excerpt;
use super::time::{to_civil, to_days};
use crate::runtime::{Context, Stopped};

/// The seconds since 1970, the nanoseconds, and the zone's offset in seconds.
type Time = (i64, i64, i64);

/// The years 1 to 9998.
const SECONDS: RangeInclusive<i64> = -62_135_596_800..=253_370_764_799;

const DIRECTIVES: [&str; 22] = [
    "%Y", "%y", "%m", "%d", "%e", "%j", "%a", "%A", "%b", "%B", "%H", "%I", "%p", "%M", "%S", "%z", "%s", "%F", "%T",
    "%%", "%:z", "%.f",
];

fn in_range(time: Time) -> Result<Time, String> {
    if SECONDS.contains(&time.0) { Ok(time) } else { Err("it is not in the years 1 to 9998".into()) }
}

struct Reader<'a> {
    text: &'a str,
    offset: usize,
}

impl Reader<'_> {
    /// Reads one character if it is among these.
    fn take(&mut self, any_of: &str) -> Option<char> {
        let found = self.text[self.offset..].chars().next().filter(|&next| any_of.contains(next))?;
        self.offset += 1;
        Some(found)
    }

    fn expected(&self, what: &str) -> String {
        format!("expected {what} at position {}", self.offset)
    }

    /// Reads the character `before`, if any, and then a number of exactly so many digits.
    fn number(&mut self, before: &str, digits: usize, range: RangeInclusive<i64>, name: &str) -> Result<i64, String> {
        if !before.is_empty() && self.take(before).is_none() {
            return Err(self.expected(&format!("`{before}`")));
        }
        let text =
            self.text.get(self.offset..self.offset + digits).filter(|text| text.bytes().all(|b| b.is_ascii_digit()));
        let number = text.and_then(|text| text.parse().ok());
        let number = number.ok_or_else(|| self.expected(&format!("the {digits} digits of the {name}")))?;
        self.offset += digits;
        if range.contains(&number) { Ok(number) } else { Err(format!("there is no {name} {number}")) }
    }

    fn time(&mut self) -> Result<Time, String> {
        let (year, month) = (self.number("", 4, 0..=9999, "year")?, self.number("-", 2, 1..=12, "month")?);
        let day = self.number("-", 2, 1..=31, "day")?;
        let midnight = 86_400 * to_days(year, month, day).ok_or_else(|| format!("that month has no day {day}"))?;
        let mut time = (midnight, 0, 0);
        if self.take("Tt ").is_some() {
            let (hour, minute) = (self.number("", 2, 0..=23, "hour")?, self.number(":", 2, 0..=59, "minute")?);
            let seconds = 3600 * hour + 60 * minute + self.number(":", 2, 0..=60, "second")?.min(59);
            let (nanoseconds, offset) = (self.fraction()?, self.zone()?);
            time = (midnight + seconds - offset, nanoseconds, offset);
        }
        if self.offset < self.text.len() { Err(self.expected("the end")) } else { in_range(time) }
    }

    /// Digits beyond the nanoseconds are dropped.
    fn fraction(&mut self) -> Result<i64, String> {
        if self.take(".").is_none() {
            return Ok(0);
        }
        let (start, mut nanoseconds, mut unit) = (self.offset, 0, 1_000_000_000);
        while let Some(digit) = self.take("0123456789").and_then(|digit| digit.to_digit(10)) {
            unit /= 10;
            nanoseconds += unit * i64::from(digit);
        }
        if self.offset > start { Ok(nanoseconds) } else { Err(self.expected("a digit")) }
    }

    fn zone(&mut self) -> Result<i64, String> {
        let Some(sign @ ('+' | '-')) = self.take("+-Zz") else { return Ok(0) };
        let (hours, minutes) =
            (self.number("", 2, 0..=23, "offset's hour")?, self.number(":", 2, 0..=59, "offset's minute")?);
        Ok((3600 * hours + 60 * minutes) * if sign == '-' { -1 } else { 1 })
    }
}

pub fn parse(text: &str) -> Result<Time, String> {
    let read = Reader { text, offset: 0 }.time();
    read.map_err(|cause| format!("cannot read {} as a time like 2024-01-31T18:30:00Z: {cause}", excerpt(text)))
}

/// Splits a pattern into its directives and the plain text between them.
fn pieces<'a>(cx: &mut Context, pattern: &'a str) -> Result<Vec<&'a str>, Stopped> {
    cx.work(pattern.len().saturating_mul(16))?;
    let (mut pieces, mut rest) = (Vec::new(), pattern);
    while !rest.is_empty() {
        let length = match rest.find('%') {
            Some(0) => DIRECTIVES.iter().find(|known| rest.starts_with(**known)).map(|known| known.len()),
            next => next.or(Some(rest.len())),
        };
        let Some(length) = length else {
            let (unknown, known) = (rest.chars().take(2).collect::<String>(), DIRECTIVES.join(" "));
            return Err(cx.crash(format!("the pattern {} has `{unknown}`, which is none of {known}", excerpt(pattern))));
        };
        pieces.push(&rest[..length]);
        rest = &rest[length..];
    }
    Ok(pieces)
}

pub fn parse_with(cx: &mut Context, text: &str, pattern: &str) -> Result<Result<Time, String>, Stopped> {
    pieces(cx, pattern)?;
    cx.work(text.len())?;
    let read = || -> Result<Time, jiff::Error> {
        let parts = strtime::parse(pattern, text)?;
        let offset = parts.offset().map_or(0, |offset| offset.seconds().into());
        if let Some(instant) = parts.timestamp() {
            return Ok((instant.as_second(), parts.subsec_nanosecond().unwrap_or(0).into(), offset));
        }
        let local = parts.to_datetime()?;
        Ok((
            local.duration_since(to_civil(0)).as_nanos().div_euclid(1_000_000_000) as i64 - offset,
            local.subsec_nanosecond().into(),
            offset,
        ))
    };
    let time =
        read().map_err(|error| error.to_string().replace("strptime parsing failed: ", "")).and_then(|time| match time
            .2
            .abs()
        {
            0..86_400 => in_range(time),
            _ => Err("the offset is a day or more".into()),
        });
    Ok(time.map_err(|cause| format!("cannot read {} as a time like {}: {cause}", excerpt(text), excerpt(pattern))))
}

pub fn format(cx: &mut Context, (seconds, nanoseconds, offset): Time, pattern: &str) -> Result<String, Stopped> {
    let (local, mut text) = (to_civil(seconds + offset), String::new());
    let (sign, hours, minutes) = (if offset <= -60 { '-' } else { '+' }, offset.abs() / 3600, offset.abs() / 60 % 60);
    for piece in pieces(cx, pattern)? {
        _ = match piece {
            "%y" => write!(text, "{:02}", local.year() % 100),
            "%s" => write!(text, "{seconds}"),
            "%z" => write!(text, "{sign}{hours:02}{minutes:02}"),
            "%:z" => write!(text, "{sign}{hours:02}:{minutes:02}"),
            "%.f" => text.write_str(format!(".{nanoseconds:09}").trim_end_matches('0').trim_end_matches('.')),
            _ if piece.starts_with('%') => text.write_str(&strtime::format(piece, local).unwrap_or_default()),
            _ => text.write_str(piece),
        };
    }
    Ok(text)
}
