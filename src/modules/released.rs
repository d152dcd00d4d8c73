//! The names that the library had in 0.1.0.
//!
//! Any other name in one of these modules *yields*: it is looked for only where that release would have found nothing,
//! so that adding it changes the meaning of no program. The names of any other module are ordinary ones, and it is the
//! module itself that yields. This table records a release, so it never changes.

/// Each module, with its public values, types and constructors in ASCII order.
#[rustfmt::skip]
const RELEASED: [(&str, &[&str]); 13] = [
    ("lang", &[
        "Array", "Bool", "CInt", "Char", "Equal", "Err", "False", "Float", "Greater", "Int", "Less", "List", "Map",
        "None", "Ok", "Option", "Ordering", "Result", "Set", "Some", "String", "True", "Unit", "Word", "compare",
        "crash", "eprintln", "max", "min", "print", "println", "show", "toString", "trace", "watch",
    ]),
    ("lang.io", &[
        "appendFile", "args", "env", "exists", "exit", "listDir", "now", "readAll", "readFile", "readLine",
        "removeFile", "sleep", "writeFile",
    ]),
    ("lang.List", &[
        "all", "any", "append", "at", "contains", "count", "distinct", "drop", "dropWhile", "each", "filter",
        "filterMap", "find", "findMap", "flatMap", "flatten", "fold", "foldRight", "get", "groupBy", "head",
        "indexOf", "isEmpty", "join", "last", "length", "map", "mapIndexed", "maxBy", "maximum", "minBy", "minimum",
        "partition", "range", "repeat", "reverse", "sort", "sortBy", "sortWith", "sum", "take", "takeWhile",
        "toArray", "toMap", "toSet", "tryMap", "unzip", "zip",
    ]),
    ("lang.String", &[
        "at", "chars", "contains", "endsWith", "fromChars", "indexOf", "isEmpty", "length", "lines", "padLeft",
        "padRight", "parseFloat", "parseInt", "repeat", "replace", "reverse", "slice", "split", "startsWith",
        "toLower", "toUpper", "trim", "words",
    ]),
    ("lang.Int", &[
        "abs", "maxValue", "minValue", "mod", "popcount", "pow", "toFloat", "toWord",
    ]),
    ("lang.Float", &[
        "abs", "atan2", "ceil", "cos", "exp", "floor", "infinity", "isNaN", "log", "nan", "pi", "pow", "round", "sin",
        "sqrt", "tan", "toFixed", "toInt",
    ]),
    ("lang.Array", &[
        "append", "at", "each", "empty", "fill", "filter", "fold", "get", "init", "isEmpty", "length", "map",
        "mapIndexed", "pop", "push", "reverse", "set", "slice", "sort", "swap", "toList", "update",
    ]),
    ("lang.Option", &[
        "expect", "filter", "flatMap", "getOr", "isNone", "isSome", "map", "orElse", "toResult",
    ]),
    ("lang.Result", &[
        "expect", "flatMap", "getOr", "isErr", "isOk", "map", "mapError", "toOption",
    ]),
    ("lang.Map", &[
        "at", "contains", "empty", "filter", "first", "fold", "get", "isEmpty", "keys", "last", "map", "merge",
        "remove", "set", "size", "toList", "update", "values",
    ]),
    ("lang.Set", &[
        "add", "contains", "difference", "empty", "first", "fold", "intersect", "isEmpty", "last", "remove", "size",
        "toList", "union",
    ]),
    ("lang.Char", &[
        "fromInt", "isDigit", "isLetter", "isLower", "isSpace", "isUpper", "toInt", "toLower", "toUpper",
    ]),
    ("lang.Word", &[
        "popcount", "toFloat", "toHex", "toInt",
    ]),
];

/// The names of the library's module `path`, if 0.1.0 had that module.
pub fn released_names(path: &str) -> Option<&'static [&'static str]> {
    RELEASED.iter().find(|(known, _)| *known == path).map(|(_, names)| *names)
}
