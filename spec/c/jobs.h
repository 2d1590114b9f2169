/* Calls that are large enough for threads: one for each algorithm that uses them. */
#ifndef SPEC_JOBS_H
#define SPEC_JOBS_H

#include "samples.h"

enum { LARGE = 1 << 18, SIDE = 520 };

typedef struct job {
  const char *function;
  sample left, right; /* `left` is {0} in a monadic call */
} job;

static const job JOBS[] = {
    {"atop ⍳ constant 1e6", {0}, {BITS, 0, {0}}},
    {"⍉", {0}, {FLOATS, 2, {SIDE, SIDE}}},
    {"⌽", {0}, {FLOATS, 1, {LARGE}}},
    {"×", {SPARSE, 1, {LARGE}}, {LONGS, 1, {LARGE}}},
    {"<", {FLOATS, 0, {0}}, {FLOATS, 1, {LARGE + 1}}},
    {"atop reduce + fork + × -", {FLOATS, 1, {LARGE}}, {FLOATS, 1, {LARGE}}},
    {"outer +", {SHORTS, 1, {SIDE}}, {FLOATS, 1, {SIDE}}},
    {"⍋", {0}, {FLOATS, 1, {LARGE}}},
    {"⍒", {0}, {LONGS, 1, {LARGE}}},
    {"rank 1 ⍋", {0}, {SHORTS, 2, {LARGE / 16, 16}}},
    {"⍳", {SPARSE, 1, {LARGE}}, {SPARSE, 1, {LARGE}}},
    {"∊", {FLOATS, 1, {LARGE}}, {FLOATS, 1, {SIDE}}},
    {"∪", {0}, {LONGS, 1, {LARGE}}},
    {"⍷", {LETTERS, 1, {3}}, {LETTERS, 1, {4 * LARGE}}},
    {"behind ⊂ ⌷", {SHORTS, 1, {LARGE}}, {FLOATS, 1, {1000}}},
    {"/", {BITS, 1, {2 * LARGE}}, {FLOATS, 1, {2 * LARGE}}},
    {"/", {SMALL, 1, {LARGE}}, {BITS, 1, {LARGE}}},
    {"/", {SMALL, 1, {2 * LARGE}}, {SHORTS, 1, {2 * LARGE}}},
    {"/", {SMALL, 0, {0}}, {FLOATS, 1, {LARGE}}},
    {"fork ⊣ \\ /", {BITS, 1, {LARGE}}, {FLOATS, 1, {LARGE}}},
    {"atop ? bind-left 3e5 ⍴", {0}, {SHORTS, 0, {0}}},
    {"behind ⊂ ⌷", {SMALL, 1, {4}}, {FLOATS, 2, {2, LARGE / 4}}},
    {"behind ⊂ ⌷", {SHORTS, 1, {LARGE / 4}}, {FLOATS, 2, {1000, 3}}},
    {"behind ⊂ axis 2 ⌷", {SMALL, 1, {2}}, {FLOATS, 2, {LARGE / 4, 3}}},
    {"⊤", {SHORTS, 1, {3}}, {SPARSE, 1, {LARGE / 4}}},
    {"⊥", {SMALL, 0, {0}}, {SHORTS, 2, {4, LARGE / 4}}},
    {"⌹", {0}, {FLOATS, 2, {200, 200}}},
    {"⌹", {FLOATS, 1, {600}}, {FLOATS, 2, {600, 100}}},
    {"inner + ×", {FLOATS, 2, {300, 200}}, {FLOATS, 2, {200, 300}}},
    {"inner ⌊ +", {SHORTS, 2, {130, 130}}, {SHORTS, 2, {130, 130}}},
    {"inner ∨ ∧", {BITS, 2, {SIDE, SIDE}}, {BITS, 2, {SIDE, SIDE}}},
    {"reduce +", {0}, {FLOATS, 1, {2 * LARGE}}},
    {"reduce ⌈", {0}, {SPARSE, 2, {LARGE / 4, 4}}},
    {"reduce-first +", {0}, {FLOATS, 2, {SIDE, SIDE}}},
    {"reduce +", {SMALL, 0, {0}}, {FLOATS, 1, {LARGE}}},
    {"atop reduce ≠ bind-left 1e6,3 ⍴", {0}, {BITS, 1, {100}}},
    {"bind-left 40 reduce ⌈", {0}, {FLOATS, 1, {LARGE}}},
    {"inner + ×", {FLOATS, 2, {SIDE, SIDE}}, {FLOATS, 1, {SIDE}}},
    {"inner + ×", {FLOATS, 1, {SIDE}}, {FLOATS, 2, {SIDE, SIDE}}},
    {"scan +", {0}, {SPARSE, 2, {SIDE, SIDE}}},
};

#endif
