(* Takes one sample of SML/NJ's Concurrent ML. The harness crate describes the arguments and the
 * output, and each workload has the shape of its namesake in the `ours` crate. *)
structure Main =
struct
  type job = {style : string, senders : int, receivers : int}

  (* In a correct run the balances, values sent less values received, add up to nothing. *)
  type tally = {operations : int, balance : word}

  (* The value with which a sender says that it has finished. *)
  val finished = 0

  val running = ref false

  fun start body =
    let val result = SyncVar.iVar ()
    in CML.spawn (fn () => SyncVar.iPut (result, body ())); result end

  fun total parties : tally =
    let
      fun add (party, {operations, balance}) =
        let val one : tally = SyncVar.iGet party
        in {operations = operations + #operations one, balance = balance + #balance one} end
    in foldl add {operations = 0, balance = 0w0} parties end

  fun many (count, body) = List.tabulate (count, fn _ => start body)

  fun client call : tally =
    let
      fun loop (count, balance) =
        if !running then loop (count + 1, balance + Word.fromInt (count + 1 - call (count + 1)))
        else {operations = count, balance = balance - Word.fromInt (call finished)}
    in loop (0, 0w0) end

  fun circulate size =
    let
      fun forward (input, output) = (CML.send (output, CML.recv input); forward (input, output))
      fun chain (1, last) = last
        | chain (count, input) =
            let val output = CML.channel ()
            in CML.spawnc forward (input, output); chain (count - 1, output) end
      val first = CML.channel ()
      val last = chain (size, first)
    in client (fn value => (CML.send (first, value); CML.recv last)) end

  fun ring ({senders, ...} : job) =
    let val {operations, balance} = circulate senders
    in {operations = operations * senders, balance = balance} end

  fun server (new, put, get) ({senders, ...} : job) =
    let
      val requests = CML.channel ()
      fun serve state = let val (next, reply) = CML.recv requests in put (reply, state); serve next end
      fun call value = let val reply = new () in CML.send (requests, (value, reply)); get reply end
    in CML.spawnc serve 0; total (many (senders, fn () => client call)) end

  (* Each of `some` parties' share of the end marks that `others` parties send or need. *)
  fun share (others, some) = (others + some - 1) div some

  fun source ({senders, receivers, ...} : job) output () : tally =
    let
      fun loop (count, balance) =
        if !running then (CML.send (output, count + 1); loop (count + 1, balance + Word.fromInt (count + 1)))
        else
          ( List.tabulate (share (receivers, senders), fn _ => CML.send (output, finished))
          ; {operations = count, balance = balance} )
    in loop (0, 0w0) end

  fun sink ({senders, receivers, ...} : job) receive () : tally =
    let
      fun loop (0, balance) = {operations = 0, balance = balance}
        | loop (ends, balance) =
            let val value = receive ()
            in loop (if value = finished then ends - 1 else ends, balance - Word.fromInt value) end
    in loop (share (senders, receivers), 0w0) end

  fun flow (job as {senders, receivers, ...} : job) =
    let val channel = CML.channel ()
    in total (many (senders, source job channel) @ many (receivers, sink job (fn () => CML.recv channel))) end

  fun choice (job as {senders, ...} : job) =
    let
      val channels = List.tabulate (senders, fn _ => CML.channel ())
      val any = CML.choose (map CML.recvEvt channels)
    in total (start (sink job (fn () => CML.sync any)) :: map (start o source job) channels) end

  fun sieve (_ : job) : tally =
    let
      val (limit, sumOfPrimes) = (2000, 277050)
      fun count (output, number) =
        if number > limit then CML.send (output, finished)
        else (CML.send (output, number); count (output, number + 1))
      fun filter (prime, input, output) =
        let val number = CML.recv input
        in
          if number = finished then CML.send (output, finished)
          else (if Int.rem (number, prime) <> 0 then CML.send (output, number) else (); filter (prime, input, output))
        end
      fun primes (head, sum) =
        let val (prime, next) = (CML.recv head, CML.channel ())
        in
          if prime = finished then sum
          else (CML.spawnc filter (prime, head, next); primes (next, sum + prime))
        end
      fun loop (operations, balance) =
        if !running then
          let val numbers = CML.channel ()
          in
            CML.spawnc count (numbers, 2);
            loop (operations + limit - 1, balance + Word.fromInt (sumOfPrimes - primes (numbers, 0)))
          end
        else {operations = operations, balance = balance}
    in loop (0, 0w0) end

  fun workload ("ping-pong", _) = SOME (fn _ => circulate 2)
    | workload ("server", "ivar") = SOME (server (SyncVar.iVar, SyncVar.iPut, SyncVar.iGet))
    | workload ("server", _) = SOME (server (CML.channel, CML.send, CML.recv))
    | workload ("flow", _) = SOME flow
    | workload ("choice", _) = SOME choice
    | workload ("ring", _) = SOME ring
    | workload ("sieve", _) = SOME sieve
    | workload _ = NONE

  fun runFor (millis, body) =
    let
      val () = running := true
      val timeUp = CML.timeOutEvt (Time.fromMilliseconds (Int.toLarge millis))
      val _ = CML.spawn (fn () => (CML.sync timeUp; running := false))
      val {operations, balance} : tally = body ()
    in if balance = 0w0 then operations else raise Fail "the values received are not those sent" end

  fun sample (millis, body) =
    let
      val _ = runFor (millis div 8, body)
      val (wall, cpu) = (Timer.startRealTimer (), Timer.startCPUTimer ())
      val operations = runFor (millis, body)
      val {usr, sys} = Timer.checkCPUTimer cpu
      val times = map Time.toNanoseconds [Timer.checkRealTimer wall, Time.+ (usr, sys)]
    in TextIO.print (String.concatWith " " (map LargeInt.toString (Int.toLarge operations :: times)) ^ "\n") end

  fun main (_, [name, _, style, _, _, senders, receivers, _, _, millis]) =
        let
          val number = valOf o Int.fromString
          val job = {style = style, senders = number senders, receivers = number receivers}
          fun run body () =
            (sample (number millis, fn () => body job); RunCML.shutdown OS.Process.success)
        in
          case workload (name, style) of
            SOME body => RunCML.doit (run body, SOME (Time.fromMilliseconds 5))
          | NONE => OS.Process.success
        end
    | main _ = OS.Process.failure
end
