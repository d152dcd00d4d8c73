let swap (items : int array) i j = let held = items.(i) in items.(i) <- items.(j); items.(j) <- held

let rec quicksort (items : int array) first last =
  if first < last then begin
    let pivot = items.(last) and split = ref first in
    for next = first to last - 1 do
      if items.(next) < pivot then (swap items !split next; incr split)
    done;
    swap items !split last;
    quicksort items first (!split - 1);
    quicksort items (!split + 1) last
  end

let () =
  let n = int_of_string Sys.argv.(1) in
  let items = Array.make n 1 in
  for i = 1 to n - 1 do items.(i) <- items.(i - 1) * 48271 mod 2147483647 done;
  quicksort items 0 (n - 1);
  Printf.printf "%d\n" (Array.fold_left (fun sum item -> (sum * 31 + item) mod 1000003) 0 items)
