type expr = Number of int | Variable of int | Add of expr * expr | Multiply of expr * expr
  | Remainder of expr * expr | Below of expr * expr
type statement = Assign of int * expr | Then of statement * statement | If of expr * statement * statement
  | While of expr * statement

let rec evaluate expr store = match expr with
  | Number n -> n
  | Variable slot -> store.(slot)
  | Add (a, b) -> evaluate a store + evaluate b store
  | Multiply (a, b) -> evaluate a store * evaluate b store
  | Remainder (a, b) -> evaluate a store mod evaluate b store
  | Below (a, b) -> if evaluate a store < evaluate b store then 1 else 0

let rec execute statement store = match statement with
  | Assign (slot, value) -> store.(slot) <- evaluate value store
  | Then (first, second) -> execute first store; execute second store
  | If (test, yes, no) -> execute (if evaluate test store <> 0 then yes else no) store
  | While (test, body) -> while evaluate test store <> 0 do execute body store done

let () =
  let n = int_of_string Sys.argv.(1) in
  let mix = Assign (1, Remainder (Add (Multiply (Variable 1, Number 31), Variable 0), Number 1000003)) in
  let tally = If (Below (Variable 1, Number 900000), Assign (2, Add (Variable 2, Number 1)), Assign (2, Add (Variable 2, Number 3))) in
  let store = Array.make 3 0 in
  execute (While (Below (Variable 0, Number n), Then (mix, Then (tally, Assign (0, Add (Variable 0, Number 1)))))) store;
  Printf.printf "%d %d\n" store.(1) store.(2)
