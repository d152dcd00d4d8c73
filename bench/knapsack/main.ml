let max (a : int) b = if a >= b then a else b

let () =
  let best = Array.make 20001 0 in
  for i = 0 to int_of_string Sys.argv.(1) - 1 do
    let weight = 10 + i * 37 mod 191 and worth = 1 + i * 101 mod 997 in
    for room = 20000 downto weight do best.(room) <- max best.(room) (best.(room - weight) + worth) done
  done;
  Printf.printf "%d %d\n" best.(10000) best.(20000)
