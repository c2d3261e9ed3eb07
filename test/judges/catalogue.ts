import { callers } from "./callers";
import { concurrent } from "./concurrent";
import { fuzz } from "./fuzz";
import { history } from "./history";
import { modular } from "./modular";
import { preprocessor } from "./preprocessor";
import { sequential } from "./sequential";
import { spin } from "./spin";

/** How many programs each judge gets in the test suite and in a soak, and the tools that it needs. */
export const JUDGES = {
  concurrent: { judge: concurrent, quick: 30, soak: 6000, tools: [] },
  history: { judge: history, quick: 20, soak: 6000, tools: [] },
  modular: { judge: modular, quick: 25, soak: 700, tools: [] },
  callers: { judge: callers, quick: 12, soak: 1000, tools: [] },
  sequential: { judge: sequential, quick: 6, soak: 400, tools: ["gcc"] },
  spin: { judge: spin, quick: 3, soak: 100, tools: ["gcc", "spin"] },
  preprocessor: { judge: preprocessor, quick: 60, soak: 7000, tools: ["gcc"] },
  fuzz: { judge: fuzz, quick: 200, soak: 10_000, tools: [] },
};
