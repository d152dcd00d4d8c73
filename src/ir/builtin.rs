//! The table of built-ins: the primitives that the runtime implements.
//!
//! Each is declared here and nowhere else, with its name in `std/`, its type, what the optimiser may assume of it, and the
//! Rust expression that carries it out:
//!
//! ```text
//! StringToInt "string_to_int" (text: String) -> Option<Int>, Total = strings::scanned(cx, text).parse::<i64>().ok();
//! ```
//!
//! This file makes [`Builtin`] and its signature from the table, and ignores the expressions. `runtime::builtins` makes a
//! function from each of those, in which the types say how operands are read and the result is written. So a Rust
//! result that does not fit its type is a compile error, and the IR's verifier holds each `extern` of `std/` against it.
//!
//! There are at most three operands. Those after a `;` are added by `bytecode`, and say how a type is represented.
//! A `Total` built-in that gives a `Float`, `Bool`, `Char` or `Ordering` must not stop the run, not even for fuel.

use super::signature::{Declared, Purity, Signature};

macro_rules! for_each_builtin {
    ($with:ident) => { $with! { cx;
        FloatRem "float_rem" (x: Float, y: Float) -> Float, Total = x % y;
        FloatPow "float_pow" (x: Float, y: Float) -> Float, Total = x.powf(y);
        FloatAtan2 "float_atan2" (y: Float, x: Float) -> Float, Total = y.atan2(x);
        FloatHypot "float_hypot" (x: Float, y: Float) -> Float, Total = x.hypot(y);
        FloatExp "float_exp" (x: Float) -> Float, Total = x.exp();
        FloatLog "float_log" (x: Float) -> Float, Total = x.ln();
        FloatLog2 "float_log2" (x: Float) -> Float, Total = x.log2();
        FloatLog10 "float_log10" (x: Float) -> Float, Total = x.log10();
        FloatSin "float_sin" (x: Float) -> Float, Total = x.sin();
        FloatCos "float_cos" (x: Float) -> Float, Total = x.cos();
        FloatTan "float_tan" (x: Float) -> Float, Total = x.tan();
        FloatAsin "float_asin" (x: Float) -> Float, Total = x.asin();
        FloatAcos "float_acos" (x: Float) -> Float, Total = x.acos();
        FloatAtan "float_atan" (x: Float) -> Float, Total = x.atan();
        FloatFloor "float_floor" (x: Float) -> Float, Total = x.floor();
        FloatCeil "float_ceil" (x: Float) -> Float, Total = x.ceil();
        FloatRound "float_round" (x: Float) -> Float, Total = x.round();
        /// The total order of `compare`.
        FloatCompare "float_compare" (x: Float, y: Float) -> Ordering, Total =
            x.partial_cmp(&y).unwrap_or_else(|| x.is_nan().cmp(&y.is_nan()));
        FloatToBits "float_to_bits" (x: Float) -> Word, Total = if x.is_nan() { 0x7ff8 << 48 } else { x.to_bits() };
        FloatFromBits "float_from_bits" (bits: Word) -> Float, Total = f64::from_bits(bits);
        FloatToFixed "float_to_fixed" (x: Float, digits: Count) -> String, Total = numbers::to_fixed(cx, x, digits)?;
        WordToFloat "word_to_float" (x: Word) -> Float, Total = x as f64;
        WordToHex "word_to_hex" (x: Word) -> String, Total = format!("{x:x}");
        IntToRadix "int_to_radix" (x: Int, radix: Int) -> String, MayCrash = numbers::to_radix(cx, x, radix)?;

        /// Random, and the same throughout a run. It stops a compile-time evaluation, so no hash becomes a constant.
        HashSeed "hash_seed" () -> Word, Total = hashing::seed(cx)?;
        /// The same word for floats that `compare` finds equal, and otherwise different ones.
        FloatHashKey "float_hash_key" (x: Float) -> Word, Total = hashing::float_key(x);
        /// These give the next state of a hash.
        StringHash "string_hash" (text: String, state: Word) -> Word, Total =
            hashing::bytes(strings::scanned(cx, text).as_bytes(), state);
        BytesHash "bytes_hash" (bytes: Bytes, state: Word) -> Word, Total = hashing::bytes(bytes::scanned(cx, bytes), state);

        CharIsLetter "char_is_letter" (c: Char) -> Bool, Total = c.is_alphabetic();
        CharIsSpace "char_is_space" (c: Char) -> Bool, Total = c.is_whitespace();
        CharIsUpper "char_is_upper" (c: Char) -> Bool, Total = c.is_uppercase();
        CharIsLower "char_is_lower" (c: Char) -> Bool, Total = c.is_lowercase();
        CharToUpper "char_to_upper" (c: Char) -> Char, Total = strings::only(c.to_uppercase()).unwrap_or(c);
        CharToLower "char_to_lower" (c: Char) -> Char, Total = strings::only(c.to_lowercase()).unwrap_or(c);

        StringAppend "string_append" (text: Own<String>, part: Ref<String>) -> String, Total = strings::append(cx, text, part)?;
        AppendInt "append_int" (text: Own<String>, x: Int) -> String, Total = numbers::append_integer(cx, text, x)?;
        /// Decimal, without the `u`.
        AppendWord "append_word" (text: Own<String>, x: Word) -> String, Total = numbers::append_integer(cx, text, x)?;
        /// As `show` gives it.
        AppendFloat "append_float" (text: Own<String>, x: Float) -> String, Total =
            numbers::show_float(x, |shown| cx.append(text, shown))?;
        /// The bare character.
        AppendChar "append_char" (text: Own<String>, c: Char) -> String, Total =
            cx.append_counted(text, c.encode_utf8(&mut [0; 4]), 1)?;
        /// Quoted and escaped, as `show` gives it.
        AppendShownChar "append_shown_char" (text: Own<String>, c: Char) -> String, Total =
            cx.append(text, &strings::quoted(c.encode_utf8(&mut [0; 4]), '\''))?;
        AppendShownString "append_shown_string" (text: Own<String>, part: String) -> String, Total =
            strings::append_quoted(cx, text, part)?;
        StringEq "string_eq" (left: Ref<String>, right: Ref<String>) -> Bool, Total =
            left.bytes() == right.bytes() && strings::compare(cx, left, right).is_eq();
        StringCompare "string_compare" (left: Ref<String>, right: Ref<String>) -> Ordering, Total =
            strings::compare(cx, left, right);
        /// By character positions, clamped.
        StringSlice "string_slice" (text: Ref<String>, from: Count, to: Count) -> String, Total =
            strings::slice(cx, text, from, to)?;
        /// By byte offsets, clamped; one inside a character moves back to its start.
        StringSliceBytes "string_slice_bytes" (text: Ref<String>, from: Count, to: Count) -> String, Total =
            strings::slice_bytes(cx, text, from, to)?;
        /// The first byte offset at or after `from` where `part` stands, or -1.
        StringFind "string_find" (text: String, part: String, from: Count) -> Int, Total =
            bytes::find(cx, text.as_bytes(), part.as_bytes(), from)?;
        StringFindLast "string_find_last" (text: String, part: String) -> Int, Total =
            bytes::find_last(cx, text.as_bytes(), part.as_bytes())?;
        StringWords "string_words" (text: Ref<String>) -> List<String>, Total = strings::words(cx, text)?;
        StringStartsWith "string_starts_with" (text: String, part: String) -> Bool, Total =
            text.starts_with(strings::scanned(cx, part));
        StringEndsWith "string_ends_with" (text: String, part: String) -> Bool, Total =
            text.ends_with(strings::scanned(cx, part));
        StringTrim "string_trim" (text: Ref<String>) -> String, Total = strings::trim(cx, text, true, true)?;
        StringTrimStart "string_trim_start" (text: Ref<String>) -> String, Total = strings::trim(cx, text, true, false)?;
        StringTrimEnd "string_trim_end" (text: Ref<String>) -> String, Total = strings::trim(cx, text, false, true)?;
        StringReverse "string_reverse" (text: String) -> String, Total =
            strings::converted(cx, text, 1)?.chars().rev().collect::<std::string::String>();
        StringToUpper "string_to_upper" (text: Ref<String>) -> String, Total = strings::recased(cx, text)?.to_uppercase();
        StringToLower "string_to_lower" (text: Ref<String>) -> String, Total = strings::recased(cx, text)?.to_lowercase();
        /// All occurrences; the empty string matches nothing.
        StringReplace "string_replace" (text: String, old: String, new: String) -> String, Total =
            strings::replace(cx, text, old, new)?;
        StringRepeat "string_repeat" (text: Ref<String>, times: Count) -> String, Total = strings::repeat(cx, text, times)?;
        StringToInt "string_to_int" (text: String) -> Option<Int>, Total = strings::scanned(cx, text).parse::<i64>().ok();
        StringToFloat "string_to_float" (text: String) -> Option<Float>, Total = strings::scanned(cx, text).parse::<f64>().ok();
        StringFromRadix "string_from_radix" (text: String, radix: Int) -> Option<Int>, MayCrash =
            i64::from_str_radix(strings::scanned(cx, text), numbers::checked_radix(cx, radix)?).ok();
        StringToBytes "string_to_bytes" (text: String) -> Bytes, Total = text.as_bytes();

        /// An empty array with room for so many items.
        ArrayEmpty "array_empty" (capacity: Count; kind: ArrayKind) -> Items, Total = cx.empty_array(kind, capacity)?;
        ArrayFill "array_fill" (length: Count, item: Item; kind: ArrayKind) -> Items, Total =
            cx.filled_array(kind, length, item)?;
        /// Clamped.
        ArraySlice "array_slice" (array: Items, from: Count, to: Count) -> Items, Total = {
            let to = to.min(array.length());
            cx.copy_of(array, from.min(to)..to, to.saturating_sub(from))?
        };
        ArrayAppend "array_append" (array: Own<Items>, more: Items) -> Items, Total = cx.append_array(array, more)?;
        /// The first so many items, clamped.
        ArrayTruncate "array_truncate" (array: Own<Items>, length: Count) -> Items, Total = cx.truncate(array, length)?;
        /// Crashes with the index and the length.
        ArraySwap "array_swap" (array: Own<Items>, first: Int, second: Int) -> Items, MayCrash = cx.swap(array, first, second)?;
        /// Calls a pure `(from, to) => Items` on several threads, for all positions. `None` leaves the work to the caller.
        ParallelInit "parallel_init" (count: Count, make: Function) -> Option<Items>, Effect = cx.parallel_init(count, make)?;

        /// The first offset at or after `from` where `part` stands, or -1.
        BytesFind "bytes_find" (bytes: Bytes, part: Bytes, from: Count) -> Int, Total = bytes::find(cx, bytes, part, from)?;
        BytesCompare "bytes_compare" (left: Bytes, right: Bytes) -> Ordering, Total = bytes::compare(cx, left, right);
        BytesStartWith "bytes_start_with" (bytes: Bytes, part: Bytes) -> Bool, Total = bytes.starts_with(bytes::scanned(cx, part));
        BytesEndWith "bytes_end_with" (bytes: Bytes, part: Bytes) -> Bool, Total = bytes.ends_with(bytes::scanned(cx, part));
        BytesToHex "bytes_to_hex" (bytes: Bytes) -> String, Total = bytes::to_hex(cx, bytes)?;
        BytesFromHex "bytes_from_hex" (text: String) -> Option<Bytes>, Total = bytes::from_hex(strings::converted(cx, text, 1)?);
        BytesToBase64 "bytes_to_base64" (bytes: Bytes) -> String, Total = bytes::to_base64(cx, bytes)?;
        BytesFromBase64 "bytes_from_base64" (text: String) -> Option<Bytes>, Total = bytes::from_base64(strings::converted(cx, text, 1)?);
        BytesToText "bytes_to_text" (bytes: Bytes) -> Result<String, String>, Total = bytes::to_text(bytes::scanned(cx, bytes));
        BytesToTextLossy "bytes_to_text_lossy" (bytes: Bytes) -> String, Total =
            std::string::String::from_utf8_lossy(bytes::decoded(cx, bytes)?);
        BytesDecode "bytes_decode" (bytes: Bytes, label: String) -> Result<String, String>, Total =
            bytes::decode(bytes::decoded(cx, bytes)?, label);

        /// The parts of `HashMap` that do not depend on its types. `std/hashmap.lang` describes the table.
        TableGrow "table_grow" (index: Array<Int>) -> Array<Int>, Total = tables::grow(cx, index)?;
        TableUnlink "table_unlink" (index: Own<Array<Int>>, slot: Count) -> Array<Int>, Total = tables::unlink(cx, index, slot)?;
        TableReindex "table_reindex" (index: Array<Int>, gone: Array<Bool>) -> Array<Int>, Total = tables::reindex(cx, index, gone)?;
        /// Drops an item, which may never be read again.
        TableVacate "table_vacate" (array: Own<Items>, position: Count) -> Items, Total = tables::vacate(cx, array, position)?;
        TableCompact "table_compact" (array: Items, gone: Array<Bool>) -> Items, Total = tables::compact(cx, array, gone)?;

        BigAdd "big_add" (x: BigInt, y: BigInt) -> BigInt, Total = big::add(cx, &x, &y);
        BigSubtract "big_subtract" (x: BigInt, y: BigInt) -> BigInt, Total = big::subtract(cx, &x, &y);
        BigMultiply "big_multiply" (x: BigInt, y: BigInt) -> BigInt, Total = big::multiply(cx, &x, &y)?;
        BigDivide "big_divide" (x: BigInt, y: BigInt) -> BigInt, MayCrash = big::divide(cx, &x, &y)?;
        BigRemainder "big_remainder" (x: BigInt, y: BigInt) -> BigInt, MayCrash = big::remainder(cx, &x, &y)?;
        BigCompare "big_compare" (x: BigInt, y: BigInt) -> Ordering, Total = big::compare(cx, &x, &y);
        BigHash "big_hash" (x: BigInt, state: Word) -> Word, Total = big::hash(cx, &x, state);
        BigGcd "big_gcd" (x: BigInt, y: BigInt) -> BigInt, Total = big::gcd(cx, &x, &y)?;
        BigPow "big_pow" (x: BigInt, power: Int) -> BigInt, MayCrash = big::pow(cx, &x, power)?;
        BigModPow "big_mod_pow" (x: BigInt, power: BigInt, modulus: BigInt) -> BigInt, MayCrash = big::mod_pow(cx, &x, &power, &modulus)?;
        BigShiftLeft "big_shift_left" (x: BigInt, bits: Int) -> BigInt, MayCrash = big::shift_left(cx, &x, bits)?;
        BigShiftRight "big_shift_right" (x: BigInt, bits: Int) -> BigInt, MayCrash = &*x >> big::checked_shift(cx, bits)?;
        BigToFloat "big_to_float" (x: BigInt) -> Float, Total = x.to_f64().value();
        BigShow "big_show" (x: BigInt) -> String, Total = big::show(cx, &x)?;
        BigParse "big_parse" (text: String) -> Option<BigInt>, Total = big::parse(cx, text)?;

        CsvParse "csv_parse" (text: String, separator: Char) -> Result<List<List<String>>, String>, MayCrash =
            csv::parse(cx, text, separator)?;
        CsvFormat "csv_format" (rows: List<List<String>>, separator: Char) -> String, MayCrash = csv::format(cx, rows, separator)?;

        JsonParse "json_parse" (text: String) -> Result<JsonValue, String>, Total = json::parse(cx, text)?;
        JsonPrint "json_print" (value: JsonValue, is_pretty: Bool) -> String, Total = json::print(cx, value, is_pretty)?;
        /// These make the messages of `fromJson`.
        JsonMismatch "json_mismatch" (expected: String, value: JsonValue) -> String, Total = json::mismatch(expected, value);
        JsonWithinField "json_within_field" (cause: String, key: String, is_missing: Bool) -> String, Total =
            json::within_field(cause, key, is_missing);
        /// These convert by a type's schema. `runtime::builtins::json` says how they go together.
        JsonSchema "json_schema" (text: String) -> Resource, Total = json::new_schema(cx, text)?;
        JsonCustomValues "json_custom_values" (schema: Resource, value: JsonValue, number: Count) -> Array<JsonValue>, Total =
            Made(json::custom_values(cx, schema.get(), value, number)?.object().bits());
        JsonDecode "json_decode" (schema: Resource, value: JsonValue, converted: Any) -> Result<Any, String>, Total =
            json::decode(cx, schema.get(), value, converted)?;
        JsonCustomParts "json_custom_parts" (schema: Resource, value: Any, number: Count) -> Items, Total =
            json::custom_parts(cx, schema.get(), value, number)?;
        JsonEncode "json_encode" (schema: Resource, value: Any, converted: Any) -> JsonValue, Total =
            json::encode(cx, schema.get(), value, converted)?;

        RegexCompile "regex_compile" (pattern: String) -> Result<Resource, String>, Total = regex::compile(cx, pattern)?;
        RegexMatches "regex_matches" (regex: Resource, text: String) -> Bool, Total = regex::matches(cx, regex.get(), text);
        /// A match is its start and end in characters, and then those of each group in bytes, or -1 for an unused one.
        RegexFind "regex_find" (regex: Resource, text: Ref<String>) -> Option<Array<Int>>, Total = regex::find(cx, regex.get(), text)?;
        RegexFindAll "regex_find_all" (regex: Resource, text: Ref<String>) -> List<Array<Int>>, Total =
            regex::find_all(cx, regex.get(), text)?;
        RegexSplit "regex_split" (regex: Resource, text: String) -> List<String>, Total = regex::split(cx, regex.get(), text)?;
        RegexReplace "regex_replace" (regex: Resource, text: String, new: String) -> String, Total =
            regex::replace(cx, regex.get(), text, new)?;
        /// The number of the group with this name, or -1.
        RegexGroup "regex_group" (regex: Resource, name: String) -> Int, Total = regex::group(regex.get(), strings::scanned(cx, name));

        /// A date is a count of days since 1970, and a time is its seconds since then, its nanoseconds and its zone's offset.
        DateToDays "date_to_days" (year: Int, month: Int, day: Int) -> Option<Int>, Total = time::to_days(year, month, day);
        DateFromDays "date_from_days" (days: Int) -> (Int, Int, Int), Total = time::from_days(days);
        TimeParse "time_parse" (text: String) -> Result<(Int, Int, Int), String>, Total = time_text::parse(strings::scanned(cx, text));
        TimeParseWith "time_parse_with" (text: String, pattern: String) -> Result<(Int, Int, Int), String>, MayCrash =
            time_text::parse_with(cx, text, pattern)?;
        TimeFormat "time_format" (time: (Int, Int, Int), pattern: String) -> String, MayCrash = time_text::format(cx, time, pattern)?;
        ZoneNamed "zone_named" (name: String) -> Result<Resource, String>, Effect = time::zone_named(cx, name)?;
        ZoneLocal "zone_local" () -> Resource, Effect = time::local_zone(cx)?;
        ZoneOffset "zone_offset" (zone: Resource, seconds: Int) -> Int, Total = time::offset_at(zone.get(), seconds);
        /// The instant at which the zone's clocks show so many seconds since 1970.
        ZoneInstant "zone_instant" (zone: Resource, seconds: Int) -> Int, Total = time::instant_of(zone.get(), seconds);

        /// These write their text in one piece; all but `print` and `print_bytes` add a line end.
        Print "print" (text: String) -> Unit, Effect = io::print(cx, text.as_bytes(), b"")?;
        PrintBytes "print_bytes" (bytes: Bytes) -> Unit, Effect = io::print(cx, bytes, b"")?;
        PrintLine "print_line" (text: String) -> Unit, Effect = io::print(cx, text.as_bytes(), b"\n")?;
        PrintErrorLine "print_error_line" (text: String) -> Unit, Effect = io::print_error(cx, text)?;
        /// Like `print_error_line`; it is what `trace` calls, which counts as pure.
        Trace "trace" (text: String) -> Unit, Effect = io::print_error(cx, text)?;
        IoArgs "io_args" () -> List<String>, Effect = io::args(cx)?;
        IoEnv "io_env" (name: String) -> Option<String>, Effect = io::env(cx, name)?;
        IoReadLine "io_read_line" () -> Option<String>, Effect = io::read_line(cx)?;
        IoReadAll "io_read_all" () -> String, Effect = io::read_text(cx, false)?;
        IoReadLineBytes "io_read_line_bytes" () -> Option<Bytes>, Effect = Some(io::read_bytes(cx, true)?).filter(|line| !line.is_empty());
        IoReadAllBytes "io_read_all_bytes" () -> Bytes, Effect = io::read_bytes(cx, false)?;
        /// Never returns.
        IoExit "io_exit" (status: Int) -> Item, Effect = io::exit(cx, status)?;
        IoNow "io_now" () -> Float, Effect = io::now(cx)?.as_secs_f64();
        /// The seconds since 1970, and the nanoseconds.
        IoNowExact "io_now_exact" () -> (Int, Int), Effect = io::now(cx).map(|now| (now.as_secs() as i64, i64::from(now.subsec_nanos())))?;
        IoClock "io_clock" () -> Float, Effect = io::clock(cx)?;
        IoSleep "io_sleep" (seconds: Float) -> Unit, Effect = io::sleep(cx, seconds)?;
        IoRandom "io_random" () -> Word, Effect = io::random(cx)?;

        IoReadFile "io_read_file" (path: String) -> Result<String, String>, Effect = files::read_text(cx, path)?;
        IoReadBytes "io_read_bytes" (path: String) -> Result<Bytes, String>, Effect = files::read_bytes(cx, path)?;
        IoWriteFile "io_write_file" (path: String, text: String) -> Result<Unit, String>, Effect =
            files::write(cx, path, text.as_bytes(), false)?;
        IoWriteBytes "io_write_bytes" (path: String, bytes: Bytes) -> Result<Unit, String>, Effect = files::write(cx, path, bytes, false)?;
        IoAppendFile "io_append_file" (path: String, text: String) -> Result<Unit, String>, Effect =
            files::write(cx, path, text.as_bytes(), true)?;
        /// A reader of a file's lines, which opens the file when the first is asked for.
        IoLines "io_lines" (path: String) -> Resource, Effect = lines::reader(cx, path)?;
        IoNextLine "io_next_line" (reader: Resource) -> Result<Option<String>, String>, Effect = lines::next(cx, reader.get())?;
        IoRemoveFile "io_remove_file" (path: String) -> Result<Unit, String>, Effect = files::remove_file(cx, path)?;
        IoCopyFile "io_copy_file" (from: String, to: String) -> Result<Unit, String>, Effect = files::copy(cx, from, to)?;
        IoRename "io_rename" (from: String, to: String) -> Result<Unit, String>, Effect = files::rename(cx, from, to)?;
        IoExists "io_exists" (path: String) -> Bool, Effect = files::exists(cx, path)?;
        /// The position of its kind in `io.Kind`, its size, and when it was modified.
        IoStat "io_stat" (path: String) -> Result<(Int, Int, Float), String>, Effect = files::stat(cx, path)?;
        IoListDir "io_list_dir" (path: String) -> Result<List<String>, String>, Effect = files::list(cx, path)?;
        IoWalk "io_walk" (path: String) -> Result<List<String>, String>, Effect = files::walk(cx, path)?;
        IoMakeDir "io_make_dir" (path: String) -> Result<Unit, String>, Effect = files::make_folder(cx, path)?;
        IoRemoveDir "io_remove_dir" (path: String) -> Result<Unit, String>, Effect = files::remove_folder(cx, path)?;
        IoWorkingDir "io_working_dir" () -> String, Effect = files::working_folder(cx)?;

        /// `words` is the program and its arguments, and `options` its input, folder, added variables and time-out. It gives
        /// the status, stdout and stderr. Those two are empty unless they are captured.
        IoSpawn "io_spawn" (
            words: List<String>,
            options: (Option<Bytes>, Option<String>, List<(String, String)>, Option<Float>),
            is_captured: Bool
        ) -> Result<(Int, Bytes, Bytes), String>, Effect = commands::spawn(cx, words, options, is_captured)?;
        IoRun "io_run" (words: List<String>) -> Result<String, String>, Effect = commands::run(cx, words)?;

        /// Calls the function of this number in the embedding program. Several arguments come as a tuple.
        Host "host" (index: Count, args: Any) -> Any, Effect = cx.call_host(index, &[args])?;
        /// A value that a REPL has computed before and made immortal. It stops a compile-time evaluation.
        Kept "kept" (bits: Word) -> Any, Total = cx.require(|grants| grants.effects, "use a kept value").map(|()| bits)?;

        /// Starts a process with this state.
        Spawn "spawn" (state: Own<Item>; is_counted: Bool) -> Address, Effect = cx.spawn(state, is_counted)?;
        /// Queues a message: a function from the process's state and address to its next state.
        Send "send" (address: Address, message: Own<Function>) -> Unit, Effect = cx.send(address, message)?;
        /// Ends the running process once its handler returns.
        Finish "finish" () -> Unit, Effect = cx.finish();
        /// The function takes the crash's message. If there is one already, `bytecode` finds it in place of the `Unit`.
        Watch "watch" (address: Address, watcher: Function) -> Unit, Effect = Made(cx.watch(address, watcher)?);
        /// Starts a process without state, which gets the message after so many seconds.
        After "after" (seconds: Float, message: Own<Function>) -> Unit, Effect = cx.after(seconds, message)?;
        PromiseNew "promise_new" () -> Resource, Effect = cx.new_promise()?;
        /// The answer is a `Some`, so that it is an object whatever its type.
        PromiseKeep "promise_keep" (promise: Resource, answer: Own<Option<Item>>) -> Unit, Effect =
            cx.answer(promise.get::<Arc<Promise>>(), answer)?;
        /// Waits for the answer to the latest promise that this thread has made and not yet waited for.
        PromiseAwait "promise_await" () -> Option<Item>, Effect = Made(cx.await_answer()?);
    }};
}
pub(crate) use for_each_builtin;

macro_rules! declare {
    ($cx:ident; $(
        $(#[$doc:meta])*
        $variant:ident $name:literal ($($operand:ident: $ty:ty),* $(; $hidden:ident: $hidden_ty:ty)?) -> $result:ty,
        $purity:ident = $body:expr;
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        pub enum Builtin {
            $($(#[$doc])* $variant,)*
        }

        impl Builtin {
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn signature(self) -> Signature {
                use super::signature::declared::*;
                match self {
                    $(Self::$variant => Signature {
                        params: &[$((<$ty>::SLOT, <$ty>::IS_OWNED)),*],
                        result: <$result>::SLOT,
                        purity: Purity::$purity,
                    },)*
                }
            }
        }
    };
}

for_each_builtin!(declare);

impl Builtin {
    /// Whether a program that uses it must run on the scheduler of processes.
    pub fn needs_scheduler(self) -> bool {
        matches!(self, Self::Spawn | Self::After | Self::PromiseNew)
    }
}
