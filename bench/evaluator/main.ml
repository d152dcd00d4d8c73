type term = Var of string | Num of int | Add of term * term | IfSmall of term * term * term
  | Fun of string * string * term | App of term * term
type value = Number of int | Closure of string * string * term * (string * value) list

let rec look_up env name = match env with
  | [] -> failwith "unbound"
  | (bound, value) :: rest -> if String.equal bound name then value else look_up rest name

let number = function Number n -> n | _ -> failwith "not a number"

let rec eval term env = match term with
  | Var name -> look_up env name
  | Num n -> Number n
  | Add (a, b) -> Number (number (eval a env) + number (eval b env))
  | IfSmall (test, yes, no) -> eval (if number (eval test env) < 2 then yes else no) env
  | Fun (itself, param, body) -> Closure (itself, param, body, env)
  | App (callee, arg) -> match eval callee env with
    | Closure (itself, param, body, outer) as f -> eval body ((param, eval arg env) :: (itself, f) :: outer)
    | _ -> failwith "not a function"

let () =
  let call step = App (Var "fib", Add (Var "n", Num step)) in
  let fib = Fun ("fib", "n", IfSmall (Var "n", Var "n", Add (call (-1), call (-2)))) in
  Printf.printf "%d\n" (number (eval (App (fib, Num (int_of_string Sys.argv.(1)))) []))
