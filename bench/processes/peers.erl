%% The Erlang twins of the lang programs in this folder.
-module(peers).
-export([ring/0, ping_pong/0, spawn/0, workers/0]).

ring() ->
    Main = self(),
    [First | Rest] = Links = [spawn(fun() -> receive {join, Next} -> link(Main, Next) end end) || _ <- lists:seq(1, 1000)],
    [Link ! {join, Next} || {Link, Next} <- lists:zip(Links, Rest ++ [First])],
    First ! {token, 5000000},
    await(1).

link(Main, Next) ->
    receive
        {token, 0} -> Main ! answer;
        {token, Left} -> Next ! {token, Left - 1}, link(Main, Next)
    end.

ping_pong() ->
    Main = self(),
    spawn(fun() -> player(Main) end) ! {ball, 5000000, spawn(fun() -> player(Main) end)},
    await(1).

player(Main) ->
    receive
        {ball, 0, _} -> Main ! answer;
        {ball, Left, Other} -> Other ! {ball, Left - 1, self()}, player(Main)
    end.

spawn() ->
    Main = self(),
    Idlers = [spawn(fun() -> receive wake -> Main ! answer end end) || _ <- lists:seq(1, 1000000)],
    [Idler ! wake || Idler <- Idlers],
    await(1000000).

workers() ->
    Main = self(),
    [spawn(fun() -> true = fib(37) > 0, Main ! answer end) || _ <- lists:seq(1, 16)],
    await(16).

fib(N) when N < 2 -> N;
fib(N) -> fib(N - 1) + fib(N - 2).

await(0) -> io:format("done~n"), halt();
await(Left) -> receive answer -> await(Left - 1) end.
