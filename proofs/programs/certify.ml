(* certify A.swirl B.swirl FILE exits with 0 if the proved checker accepts, and with 1 otherwise. *)

let refuse reason = prerr_endline ("refused: " ^ reason); exit 1

let judge left right file =
  let a = Scanner.read left Reader.system in
  let b = Scanner.read right Reader.system in
  match Proved.check a b (Scanner.read file Reader.certificate) with
  | Accepted ->
      print_endline
        "accepted: both systems are deadlock-free and have the diamond property, are bisimilar, and end with the same data"
  | OtherEvents -> refuse (file ^ " does not list the steps and channels of these two systems")
  | LeftRefused -> refuse (file ^ " is not right about " ^ left)
  | RightRefused -> refuse (file ^ " is not right about " ^ right)
  | PairRefused -> refuse "the two systems differ in their steps, in what a step waits for, or in their final data"

let () =
  (* The checker makes many short-lived sets. *)
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20 };
  match Sys.argv with
  | [| _; left; right; file |] -> (
      try judge left right file with
      | Scanner.Refused reason | Sys_error reason -> refuse reason
      | Stack_overflow -> refuse "the input is too large for the stack; raise `ulimit -s`"
      | Out_of_memory -> refuse "the input is too large for the memory")
  | _ -> refuse "usage: npm run certify -- A.swirl B.swirl CERTIFICATE"
