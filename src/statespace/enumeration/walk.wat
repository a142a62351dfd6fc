;; The inner loop of diagram-walk.ts, which describes the tables. It is over three times as fast as in JavaScript.
(module
  (import "walk" "memory" (memory 1))
  ;; Where each table starts, and the size of one set of transitions, all in bytes.
  (import "walk" "start" (global $start i32))
  (import "walk" "target" (global $target i32))
  (import "walk" "weight" (global $weight i32))
  (import "walk" "allowed" (global $allowed i32))
  (import "walk" "setSize" (global $setSize i32))
  ;; Takes the counts so far, and sets $statesLeft again. It returns 0 if the state limit has been reached.
  (import "walk" "nextBatch" (func $nextBatch (result i32)))
  (import "walk" "onNormalForm" (func $onNormalForm (param $actionsLeft i32)))
  (global $statesLeft (export "statesLeft") (mut i32) (i32.const 0))
  (global $transitions (export "transitions") (mut i32) (i32.const 0))

  ;; Visits the states below the edges from $edge up to $last, and returns 0 if it was stopped.
  ;; The bytes from $from up to $to hold the transitions that the levels above allow. For each word of that set that is
  ;; not zero, they have its offset in a set and then its bits.
  (func $visit (export "visit")
    (param $edge i32) (param $last i32) (param $from i32) (param $to i32) (param $actionsAbove i32) (result i32)
    (local $set i32) (local $child i32) (local $actions i32) (local $at i32) (local $end i32)
    (local $bits i32) (local $enabled i32)
    (loop $edges
      (local.set $set (i32.add (global.get $allowed) (i32.mul (local.get $edge) (global.get $setSize))))
      (local.set $at (i32.shl (local.get $edge) (i32.const 2)))
      (local.set $child (i32.load (i32.add (global.get $target) (local.get $at))))
      (local.set $actions (i32.add (local.get $actionsAbove) (i32.load (i32.add (global.get $weight) (local.get $at)))))

      ;; Append what this edge allows too, and count it.
      (local.set $at (local.get $from))
      (local.set $end (local.get $to))
      (local.set $enabled (i32.const 0))
      (block $done
        (loop $words
          (br_if $done (i32.ge_u (local.get $at) (local.get $to)))
          (local.set $bits
            (i32.and (i32.load offset=4 (local.get $at)) (i32.load (i32.add (local.get $set) (i32.load (local.get $at))))))
          (i32.store (local.get $end) (i32.load (local.get $at)))
          (i32.store offset=4 (local.get $end) (local.get $bits))
          (local.set $end (i32.add (local.get $end) (select (i32.const 8) (i32.const 0) (local.get $bits))))
          (local.set $enabled (i32.add (local.get $enabled) (i32.popcnt (local.get $bits))))
          (local.set $at (i32.add (local.get $at) (i32.const 8)))
          (br $words)))

      (if (i32.lt_s (local.get $child) (i32.const 0))
        (then ;; The path is a whole state.
          (if (i32.eqz (global.get $statesLeft))
            (then (if (i32.eqz (call $nextBatch)) (then (return (i32.const 0))))))
          (global.set $statesLeft (i32.sub (global.get $statesLeft) (i32.const 1)))
          (global.set $transitions (i32.add (global.get $transitions) (local.get $enabled)))
          (if (i32.eqz (local.get $enabled)) (then (call $onNormalForm (local.get $actions)))))
        (else
          (local.set $at (i32.add (global.get $start) (i32.shl (local.get $child) (i32.const 2))))
          (if (i32.eqz
                (call $visit (i32.load (local.get $at)) (i32.load offset=4 (local.get $at))
                  (local.get $to) (local.get $end) (local.get $actions)))
            (then (return (i32.const 0))))))

      (local.set $edge (i32.add (local.get $edge) (i32.const 1)))
      (br_if $edges (i32.lt_u (local.get $edge) (local.get $last))))
    (i32.const 1)))
