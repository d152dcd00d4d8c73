//! What this language has in place of names from other languages.

/// Advice for an unqualified name that another language has.
pub fn for_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "true" => "write `True`",
        "false" => "write `False`",
        "null" | "nil" | "undefined" | "Null" | "Nothing" => "a value that may be missing is an `Option`: write `None`",
        "Just" => "write `Some`",
        "Nil" => "the empty list is `[]`",
        "Cons" => "write `[head, ..tail]`",
        "return" => "there is no `return`: a block's value is its last expression",
        "break" | "continue" | "while" | "for" | "loop" => "loop with recursion, or with `each`, `map` or `fold`",
        "not" => "write `!x`",
        "len" => "write `x.length()`",
        "printf" | "puts" | "console" | "echo" | "putStrLn" | "putStr" | "print_endline" | "print_string" => {
            "write `println(\"text ${value}\")`"
        }
        "panic" | "throw" | "raise" | "failwith" => "write `crash(\"message\")`",
        "this" => "a method's receiver is its first parameter, and a process's own address is `self`",
        "self" => "`self` is a process's own address, and only its handlers have it",
        "finish" => "`finish()` ends a process, and only its handlers may call it",
        "Integer" | "Long" | "Number" => "write `Int`",
        "Double" => "write `Float`",
        "Boolean" => "write `Bool`",
        "Str" | "Text" => "write `String`",
        "Void" => "write `Unit`",
        "Maybe" | "Optional" => "write `Option`",
        "Either" => "write `Result`",
        "Vec" | "Vector" => "write `Array` or `List`",
        "Dict" | "Hashtbl" => "write `HashMap`, or `Map` for keys in sorted order",
        "BTreeMap" => "write `Map`",
        "BigInteger" => "write `BigInt`",
        "ByteString" | "ByteArray" | "Buffer" => "write `Bytes`",
        "str" | "string_of_int" | "string_of_float" => "write `toString(x)`",
        "int" | "int_of_string" | "int_of_float" => "write `text.parseInt()`, or `x.toInt()` for a `Float`",
        "float" | "float_of_int" | "fromIntegral" => "write `n.toFloat()`, or `text.parseFloat()` for text",
        "fst" | "snd" => "a tuple's items are `pair.0` and `pair.1`",
        "fromMaybe" => "write `option.getOr(fallback)`",
        "otherwise" => "the arm that takes the rest is `case _ = ...`",
        "pure" => "wrap the value in `Some(...)`, `Ok(...)` or `[...]`",
        "assert" => "write `if (!condition) crash(\"message\")`, or an item `test \"name\" = condition`",
        "Math" | "math" => "numbers have these as methods, as in `x.sqrt()` and `n.abs()`; there is `Float.pi` too",
        "Tuple" | "Pair" => "a tuple is written `(a, b)`, and its type `(Int, String)`",
        "Left" | "Error" => "a failure is `Err(...)`, of the type `Result`",
        "Right" => "a success is `Ok(...)`, of the type `Result`",
        "BTreeSet" => "write `Set`",
        "IO" => "effects are in the arrow, not in the result: `() ~> Unit`",
        _ => return None,
    })
}

/// The type that a lower-case name, which is a type variable here, stands for elsewhere.
pub fn for_type_variable(name: &str) -> Option<&'static str> {
    Some(match name {
        "i32" | "i64" | "isize" | "usize" | "integer" | "long" | "number" => "Int",
        "u8" | "u32" | "u64" => "Word",
        "f32" | "f64" | "double" => "Float",
        "str" => "String",
        "boolean" => "Bool",
        "void" => "Unit",
        _ => return None,
    })
}

/// Turns `unwrap_or` into `unwrapOr`.
pub fn camel_case(name: &str) -> String {
    let mut words = name.split('_');
    let mut joined = words.next().unwrap_or_default().to_owned();
    for mut letters in words.map(str::chars) {
        joined.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
    }
    joined
}

/// The library's names for a function that other languages name differently. A type has only some of them.
pub fn synonyms(name: &str) -> &'static [&'static str] {
    match name {
        "len" | "size" | "length" | "count" | "cardinal" => &["length", "size"],
        "forEach" | "foreach" | "iter" | "mapM" => &["each"],
        "reduce" | "foldl" | "foldLeft" => &["fold"],
        "foldr" | "reduceRight" => &["foldRight"],
        "includes" | "has" | "containsKey" | "member" | "mem" | "elem" => &["contains"],
        "insert" | "put" => &["set", "add"],
        "add" | "push" => &["push", "add", "set"],
        "delete" | "discard" => &["remove"],
        "lookup" | "findOpt" | "nth" => &["get"],
        "charAt" => &["at"],
        "concat" | "extend" | "chain" => &["append"],
        "flat" => &["flatten"],
        "union" => &["merge"],
        "intersection" | "inter" => &["intersect"],
        "items" | "entries" | "bindings" | "elements" => &["toList"],
        "new" | "create" => &["empty"],
        "make" | "replicate" => &["fill", "repeat"],
        "unwrap" | "fromJust" => &["expect"],
        "unwrapOr" | "withDefault" | "orDefault" | "getOrDefault" | "value" => &["getOr"],
        "unwrapOrElse" => &["getOrElse"],
        "okOr" | "okOrElse" | "fromMaybe" => &["toResult"],
        "ok" | "toMaybe" => &["toOption"],
        "mapErr" => &["mapError"],
        "isJust" => &["isSome"],
        "isNothing" => &["isNone"],
        "andThen" | "bind" | "concatMap" => &["flatMap"],
        "fmap" => &["map"],
        "mapMaybe" => &["filterMap"],
        "enumerate" | "indexedMap" | "mapi" => &["mapIndexed"],
        "traverse" => &["tryMap"],
        "first" | "hd" => &["head"],
        "skip" => &["drop"],
        "rev" | "reversed" => &["reverse"],
        "nub" | "unique" | "dedup" => &["distinct"],
        "index" | "position" | "find" => &["indexOf"],
        "substring" | "substr" | "sub" => &["slice"],
        "toUpperCase" | "toUppercase" | "upper" => &["toUpper"],
        "toLowerCase" | "toLowercase" | "lower" => &["toLower"],
        "strip" => &["trim"],
        "lstrip" | "trimLeft" => &["trimStart"],
        "rstrip" | "trimRight" => &["trimEnd"],
        "removeprefix" => &["stripPrefix"],
        "removesuffix" => &["stripSuffix"],
        "rfind" => &["lastIndexOf"],
        "asBytes" | "encode" => &["toBytes"],
        "loads" => &["decode"],
        "dumps" | "stringify" => &["encode"],
        "isMatch" | "test" => &["matches"],
        "mkdir" => &["makeDir"],
        "splitWhitespace" => &["words"],
        "splitlines" => &["lines"],
        "replaceAll" => &["replace"],
        "padStart" | "rjust" => &["padLeft"],
        "padEnd" | "ljust" => &["padRight"],
        "sorted" => &["sort"],
        "sortOn" | "sortByKey" => &["sortBy"],
        "every" | "forAll" => &["all"],
        "some" | "exists" => &["any"],
        "toInt" | "parse" => &["parseInt"],
        "toFloat" => &["parseFloat"],
        "powi" | "powf" => &["pow"],
        "min" => &["minimum"],
        "max" => &["maximum"],
        _ => &[],
    }
}

/// Advice for a function that the library's `module` lacks, or has with other parameters, and that no single name
/// replaces.
pub fn recipe(module: &str, name: &str) -> Option<&'static str> {
    Some(match (module.strip_prefix("lang.")?, name) {
        ("List" | "Array", "iter" | "intoIter") => "leave it out and call `map`, `filter` or `each` directly",
        ("List" | "Array", "collect") => "leave it out: `map` and `filter` give a finished collection",
        (_, "clone" | "copy" | "toOwned") => "leave it out: values never change, so none needs copying",
        ("List", "push" | "add" | "cons" | "prepend" | "unshift") => {
            "make a longer list: `[x, ..xs]` adds at the front, and `xs.append([x])` at the end"
        }
        ("List", "tail" | "tl" | "rest") => "write `xs.drop(1)`, or match on `[first, ..rest]`",
        ("List", "slice") => "write `xs.drop(from).take(count)`",
        ("List", "sort") => "sort by a key with `sortBy`, or by a comparison with `sortWith`",
        ("List", "count") => "`count` takes a test; the number of all items is `length()`",
        ("String", "split") => "`split` takes one separator; `words()` splits at white space",
        ("String", "join") => "the list comes first: `items.join(\", \")`",
        ("String", "format") => "a string inserts values itself: `\"total: ${n}\"`",
        ("String", "concat" | "append" | "push" | "pushStr") => "join strings with `+`",
        ("String", "fromInt" | "fromFloat" | "from") => "write `toString(x)`",
        ("Array", "fromList" | "ofList" | "from") => "write `items.toArray()`",
        ("Set", "fromList" | "ofList" | "from") => "write `items.toSet()`",
        ("Map", "fromList" | "ofList" | "from") => "write `pairs.toMap()`",
        ("HashSet", "fromList" | "ofList" | "from") => "write `items.toHashSet()`",
        ("HashMap", "fromList" | "ofList" | "from") => "write `pairs.toHashMap()`",
        ("Map" | "HashMap", "get") => "for a fallback, write `map.getOr(key, fallback)`",
        _ => return None,
    })
}
