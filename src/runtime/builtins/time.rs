//! The calendar and time zones, on top of `jiff`. `std/time.lang` keeps a time as plain numbers, and does the rest.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::{self, Offset, TimeZone, TimeZoneDatabase};

use super::strings::excerpt;
use crate::runtime::memory::Resource;
use crate::runtime::{Context, Stopped};

const SECONDS_PER_DAY: i64 = 86_400;
/// `jiff` keeps the rules of a zone for itself, so a handle costs little.
const ZONE_BYTES: usize = 64;

/// The library passes only times that are in range, or less than a day outside it.
fn instant(seconds: i64) -> Timestamp {
    Timestamp::from_second(seconds).unwrap_or_default()
}

/// What a clock shows so many seconds after it showed the start of 1970.
pub fn to_civil(seconds: i64) -> DateTime {
    Offset::UTC.to_datetime(instant(seconds))
}

pub fn to_days(year: i64, month: i64, day: i64) -> Option<i64> {
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_secs() / SECONDS_PER_DAY)
}

pub fn from_days(days: i64) -> (i64, i64, i64) {
    let date = to_civil(days.saturating_mul(SECONDS_PER_DAY));
    (date.year().into(), date.month().into(), date.day().into())
}

/// The system's rules are the more recent, but a program that may read no file gets those that are built in.
pub fn zone_named(cx: &mut Context, name: &str) -> Result<Result<Resource, String>, Stopped> {
    cx.allow_effects()?;
    let from_system = cx.world.grants.files.then(|| tz::db().get(name).ok()).flatten();
    match from_system.or_else(|| TimeZoneDatabase::bundled().get(name).ok()).filter(|zone| !zone.is_unknown()) {
        Some(zone) => cx.new_resource(zone, ZONE_BYTES).map(Ok),
        None => Ok(Err(format!("no time zone is called {}; the names are like \"Europe/Paris\"", excerpt(name)))),
    }
}

pub fn local_zone(cx: &mut Context) -> Result<Resource, Stopped> {
    cx.require(|grants| grants.environment, "read the local time zone")?;
    cx.new_resource(TimeZone::try_system().unwrap_or(TimeZone::UTC), ZONE_BYTES)
}

pub fn offset_at(zone: &TimeZone, seconds: i64) -> i64 {
    zone.to_offset(instant(seconds)).seconds().into()
}

/// A skipped time goes forward, and a repeated one is the first. One that is far out of range stays so.
pub fn instant_of(zone: &TimeZone, seconds: i64) -> i64 {
    let found = Timestamp::from_second(seconds).and_then(|shown| zone.to_timestamp(Offset::UTC.to_datetime(shown)));
    found.map_or(seconds, |instant| instant.as_second())
}
