type value = Number of int | Items of value list

let rec sample depth seed =
  if depth = 0 then string_of_int (seed * 7919 mod 100000)
  else "[" ^ String.concat "," (List.init 4 (fun k -> sample (depth - 1) (seed * 4 + k))) ^ "]"

let rec number text at n = match text.[at] with
  | '0' .. '9' as digit -> number text (at + 1) (n * 10 + Char.code digit - 48)
  | _ -> (Number n, at)

let rec value text at = if text.[at] = '[' then items text (at + 1) [] else number text at 0

and items text at read =
  let item, after = value text at in
  if text.[after] = ',' then items text (after + 1) (item :: read) else (Items (List.rev (item :: read)), after + 1)

let rec weigh sum = function
  | Number n -> (sum * 3 + n) mod 1000003
  | Items all -> List.fold_left weigh (sum + 1) all

let () =
  let n = int_of_string Sys.argv.(1) in
  let text = sample 7 (n mod 5) and sum = ref 0 in
  for _ = 1 to n do sum := weigh !sum (fst (value text 0)) done;
  Printf.printf "%d\n" !sum
