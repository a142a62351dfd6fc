(* states FILE... prints the figures of each system as a line of JSON. The successors are proved; this search is not. *)
open Proved

(* Equal for equal values, however they are shared in memory. *)
let identity value = Marshal.to_string value [ No_sharing ]

let limit = 1_000_000

let figures system =
  let numbers = Hashtbl.create 1024 and waiting = Queue.create () in
  let number state =
    let state = canonical_system state in
    let name = identity (declarations state) in
    if not (Hashtbl.mem numbers name) then (Hashtbl.add numbers name (Hashtbl.length numbers); Queue.add state waiting);
    Hashtbl.find numbers name in
  let transitions = ref 0 and normal_forms = ref 0 and deadlocks = ref 0 in
  ignore (number system);
  while not (Queue.is_empty waiting) do
    if Hashtbl.length numbers > limit then raise (Scanner.Refused (Printf.sprintf "there are over %d states" limit));
    let state = Queue.take waiting in
    let moves = List.sort_uniq Stdlib.compare (List.map (fun (event, next) -> (event, number next)) (successors state)) in
    transitions := !transitions + List.length moves;
    if moves = [] then incr normal_forms;
    if moves = [] && not (List.for_all (fun (_, c) -> finished c.term) (declarations state)) then incr deadlocks
  done;
  Printf.printf "{\"states\": \"%d\", \"transitions\": \"%d\", \"normalForms\": \"%d\", \"deadlocks\": \"%d\"}\n"
    (Hashtbl.length numbers) !transitions !normal_forms !deadlocks

let () =
  try List.iter (fun path -> figures (Scanner.read path Reader.system)) (List.tl (Array.to_list Sys.argv))
  with Scanner.Refused reason | Sys_error reason -> prerr_endline reason; exit 1
