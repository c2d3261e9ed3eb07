/** The words of the annotation language, with their help, for hovers and completion. */

export interface Keyword {
  readonly word: string;
  /** What completion inserts, in the snippet syntax of LSP. */
  readonly snippet: string;
  /** Markdown. */
  readonly help: string;
  readonly example: string;
}

type Row = readonly [word: string, rest: string, help: string, example: string];

const CONDITION = " ${1:condition};";
const NAMED = " ${1:name}: ${2:condition};";
const FORMULA = "(${1:condition})";

// prettier-ignore
const CLAUSE_ROWS: readonly Row[] = [
  ["predicate", " ${1:Name} = ${2:condition};", "A named formula. It may take parameters.", "predicate InRange(int i) = 0 <= i < N;"],
  ["logic", " ${1:int} ${2:name}(${3:int n}) = ${4:value};", "A named function for annotations. It may recurse.", "logic int sum(int n) = n <= 0 ? 0 : a[n - 1] + sum(n - 1);"],
  ["action", " ${1:Name} = \\\\only(${2:variable}) && ${3:condition};", "A named formula about one step. Traces label steps with the actions that they match.", "action Tick = \\only(ticks) && ticks == \\old(ticks) + 1;"],
  ["invariant", NAMED, "Holds in every reachable state. It may speak of history.", "invariant in_range: 0 <= head < SIZE;"],
  ["initially", CONDITION, "The globals that it names start with any values that satisfy it.", "initially 0 <= tokens <= 3;"],
  ["finally", NAMED, "Holds once every thread has ended.", "finally all_counted: total == 2;"],
  ["ltl", " ${1:name}: [](${2:cause} ==> <>(${3:effect}));", "Every fair run satisfies the formula. `[]` is always, `<>` is eventually, `U` is until, and `function@label` says where a thread stands.", "ltl served: [](requested ==> <>granted);"],
  ["data invariant", NAMED, "Holds at the start and between calls of the file's non-static functions.", "data invariant sized: 0 <= count <= SIZE;"],
  ["ghost", " ${1:int name = 0};", "A variable or a statement for annotations only. A ghost statement runs as part of the thread's last step.", "ghost int inside = 0;"],
  ["racy", " ${1:variable};", "These variables are accessed without synchronisation on purpose, and get no `data-race` result.", "racy head, tail;"],
  ["time_bound", " ${1:96};", "How long periodic tasks run. The default is one hyper-period.", "time_bound 96;"],
  ["ceiling", " ${1:2};", "Before a lock's declaration: it is a priority-ceiling lock.", "ceiling 2;"],
  ["thread", ";", "One thread runs this function. `thread 3;` starts three, and `thread *;` any number.", "thread *; repeat;"],
  ["repeat", ";", "The thread calls the function again and again, with new arguments.", "thread; repeat;"],
  ["daemon", ";", "The thread may wait for ever without that being a deadlock.", "thread; repeat; daemon;"],
  ["setup", ";", "The function runs once, alone, before any thread, task or handler.", "setup;"],
  ["task", " priority ${1:1} period ${2:10} wcet ${3:1};", "A periodic task on one processor.", "task priority 2 period 4 wcet 1 arrival 1;"],
  ["interrupt", " priority ${1:1};", "A handler that may fire at any time, and runs to its end over all lower priorities.", "interrupt priority 1;"],
  ["rely", NAMED, "Every step by others that changes shared state, while the function runs, satisfies it. Heddle checks that before it assumes it.", "rely forward: ticks >= \\old(ticks);"],
  ["guarantee", NAMED, "Every step by the function and its callees that changes shared state satisfies it.", "guarantee counts: \\only(ticks) && ticks > \\old(ticks);"],
  ["requires", CONDITION, "Holds at every call. For a thread, it limits the arguments.", "requires 0 <= n <= SIZE && \\valid(out);"],
  ["ensures", CONDITION, "Holds at every return. `\\old` is the state at entry.", "ensures count == \\old(count) + 1;"],
  ["assigns", " ${1:locations};", "The function writes nothing else. `assigns \\nothing;` says that it writes nothing.", "assigns count, items[0 .. SIZE - 1];"],
  ["terminates", ";", "On every fair run, each call returns.", "thread; terminates;"],
  ["starvation_free", ";", "On every fair run, each wait in the function ends.", "thread 2; repeat; starvation_free;"],
  ["acquires", " ${1:lock};", "On a function without a body: it takes the lock at this address.", "acquires lock;"],
  ["releases", " ${1:lock};", "On a function without a body: it gives back the lock at this address.", "releases lock;"],
  ["assert", NAMED, "Holds whenever the thread stands here, whatever the others do meanwhile. It is not a step.", "assert alone: inside == 1;"],
  ["assume", CONDITION, "Runs where it is false are dropped.", "assume n > 0;"],
  ["atomic", ";", "The next statement is one step.", "atomic;"],
  ["when", CONDITION, "Waits for the condition, then runs the next statement in the same step.", "when tokens > 0;"],
  ["unless", CONDITION, "Before each step of the next statement, leaves that statement if the condition holds.", "unless aborted;"],
  ["loop invariant", CONDITION, "Holds each time that the next loop's head is passed.", "loop invariant 0 <= i <= n;"],
  ["loop variant", " ${1:value};", "The next loop ends on every fair run, since this value falls. Other threads may be the ones that lower it.", "loop variant n - i;"],
  ["loop terminates", ";", "The next loop ends on every fair run.", "loop terminates;"],
];

// prettier-ignore
const TERM_ROWS: readonly Row[] = [
  ["priority", " ", "Of a task or a handler. A higher number wins.", "interrupt priority 1;"],
  ["period", " ", "The time from one release of a task to the next, and its deadline.", "task priority 1 period 8 wcet 2;"],
  ["wcet", " ", "The longest that one job of a task runs, when nothing preempts it.", "task priority 1 period 8 wcet 2;"],
  ["arrival", " ", "When a task is first released. The default is 0.", "task priority 2 period 4 wcet 1 arrival 1;"],
  ["U", " ", "In `ltl`: the left holds until the right does, and the right does some time.", "ltl !granted U requested;"],
  ["Init", "", "The label of the program's start.", "finally total == \\at(total, Init) + 2;"],
  ["Pre", "", "Inside a function: the label of its start.", "loop invariant total == \\at(total, Pre) + i;"],
  ["\\true", "", "The formula that always holds.", "rely \\true;"],
  ["\\false", "", "The formula that never holds.", "assert unreachable: \\false;"],
  ["\\result", "", "In `ensures`: the value that the function returns.", "ensures \\result >= 0;"],
  ["\\me", "", "The thread's number among those that run this function, from 0.", "guarantee \\only(flag[\\me]);"],
  ["\\nothing", "", "In `assigns`: no location.", "assigns \\nothing;"],
  ["\\forall", " int ${1:i}; ${2:0 <= $1 < N} ==> ${3:condition}", "The body holds for all values. It reaches as far right as it can.", "\\forall int i; 0 <= i < N ==> a[i] >= 0"],
  ["\\exists", " int ${1:i}; ${2:0 <= $1 < N} && ${3:condition}", "The body holds for some value. It reaches as far right as it can.", "\\exists int i; 0 <= i < N && a[i] == key"],
  ["\\valid", "(${1:pointer})", "The memory exists.", "requires \\valid(p + (0 .. n - 1));"],
  ["\\separated", "(${1:p}, ${2:q})", "The pieces of memory are disjoint.", "requires \\separated(from, to);"],
  ["\\old", "(${1:value})", "In a step: the value before it. In `ensures`: the value at entry.", "guarantee ticks >= \\old(ticks);"],
  ["\\only", "(${1:locations})", "The step changes no shared location but these. `\\only()` changes none.", "guarantee \\only(head, items[0 .. N - 1]);"],
  ["\\prev", FORMULA, "It held one entry of the history ago. This is false at the first entry.", "guarantee Publish ==> \\prev(Fill);"],
  ["\\once", FORMULA, "It held at some entry of the history, the present one included.", "assert \\once(ticks == start);"],
  ["\\historically", FORMULA, "It held at every entry of the history, the present one included.", "finally \\historically(balance >= 0);"],
  ["\\since", "(${1:start}, ${2:kept})", "The first held at some entry, and the second at every later one.", "invariant open ==> \\since(Open, !Close);"],
  ["\\then", "(${1:first}, ${2:second})", "They held in this order, not necessarily at different entries.", "invariant \\forall int a, b; \\then(x == a, x == b) ==> a <= b;"],
  ["\\at", "(${1:value}, ${2:label})", "The value when this thread last passed the C label. `Init` is the program's start.", "assert ticks >= \\at(ticks, start);"],
  ["\\during", "(${1:from}, ${2:to}, ${3:condition})", "The condition held all the way from when this thread last passed the first label to when it last passed the second. With one label, up to now.", "assert \\during(copy, copied, slot == value);"],
  ["\\list", "<int>", "The type of sequences, for ghost and logic values. `[| a, b |]` makes one, and `^` joins two.", "ghost \\list<int> contents = \\Nil;"],
  ["\\Nil", "", "The empty sequence.", "ensures contents == \\Nil;"],
  ["\\length", "(${1:sequence})", "The number of items in a sequence.", "data invariant \\length(contents) == count;"],
  ["\\nth", "(${1:sequence}, ${2:index})", "An item of a sequence, counted from 0.", "ensures \\result == \\nth(\\old(contents), 0);"],
  ["\\tail", "(${1:sequence})", "A sequence without its first item.", "ensures contents == \\tail(\\old(contents));"],
];

function keywordOf([word, rest, help, example]: Row): Keyword {
  return { word, snippet: word.replace("\\", "\\\\") + rest, help, example: `//@ ${example}` };
}

/** The words that start a clause. */
export const CLAUSES: readonly Keyword[] = CLAUSE_ROWS.map(keywordOf);

/** The words inside a clause. */
export const TERMS: readonly Keyword[] = TERM_ROWS.map(keywordOf);

/** The keyword around an offset in a line of an annotation. */
export function keywordAt(line: string, offset: number): Keyword | undefined {
  const words = [...line.matchAll(/\b(?:data|loop)\s+\w+|\\?\w+/g)];
  const word = words.find((match) => match.index <= offset && offset <= match.index + match[0].length)?.[0];
  return [...CLAUSES, ...TERMS].find((keyword) => keyword.word === word?.replace(/\s+/, " "));
}
