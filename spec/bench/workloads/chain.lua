-- Runs of scalar functions, some with a reduction or an outer product.

return {
  { "blend", apl = "(a×c)+b×1-c", numpy = "a * c + b * (1 - c)", bqn = "(a×c)+b×1-c" },
  {
    "clamp",
    apl = "0.2⌈0.8⌊a+b-c",
    numpy = "np.clip(a + b - c, 0.2, 0.8)",
    bqn = "0.2⌈0.8⌊a+b-c",
  },
  {
    "hypotenuse",
    apl = "((a*2)+b*2)*0.5",
    numpy = "np.sqrt(a * a + b * b)",
    bqn = "√(×˜a)+×˜b",
  },
  {
    "gaussian",
    apl = "(*-0.5××⍨a-b)÷(○2)*0.5",
    numpy = "np.exp(-0.5 * (a - b) ** 2) / np.sqrt(2 * np.pi)",
    bqn = "(⋆-0.5××˜a-b)÷√2×π",
  },
  { "entropy", apl = "-+/a×⍟a", numpy = "-(a * np.log(a)).sum()", bqn = "-Sum a×⋆⁼a" },
  {
    "wave",
    apl = "(a×1○b)+c×2○b",
    numpy = "a * np.sin(b) + c * np.cos(b)",
    bqn = "(a×•math.Sin b)+c×•math.Cos b",
  },
  {
    "greatest_error",
    apl = "⌈/|a-b×c",
    numpy = "np.abs(a - b * c).max()",
    bqn = "⌈´|a-b×c",
  },
  { "weighted_mean", apl = "(+/a×b)÷+/b", numpy = "a @ b / b.sum()", bqn = "(Sum a×b)÷Sum b" },
  {
    "rescale",
    apl = "(a-⌊/a)÷(⌈/-⌊/)a",
    numpy = "(a - a.min()) / np.ptp(a)",
    bqn = "(a-⌊´a)÷(⌈´-⌊´)a",
  },
  {
    "choose",
    apl = "(a×mask)+b×~mask",
    numpy = "np.where(mask, a, b)",
    bqn = "(a×mask)+b×¬mask",
  },
  {
    "round",
    apl = "0.01×⌊0.5+100×a",
    numpy = "0.01 * np.floor(0.5 + 100 * a)",
    bqn = "0.01×⌊0.5+100×a",
  },
  {
    "integer_polynomial",
    apl = "7+small×3+small×2",
    numpy = "n = small.astype(np.int32); return 7 + n * (3 + n * 2)",
    bqn = "7+small×3+small×2",
  },
  {
    "congruence",
    apl = "1009|17+small×few",
    numpy = "(17 + small * few) % 1009",
    bqn = "1009|17+small×few",
  },
  {
    "count_multiples",
    apl = "+/(0=3|wide)∨0=5|wide",
    numpy = "np.count_nonzero((wide % 3 == 0) | (wide % 5 == 0))",
    bqn = "+´(0=3|wide)∨0=5|wide",
  },
  {
    "count_in_range",
    apl = "+/(small>100)∧(small<900)∧few≠3",
    numpy = "np.count_nonzero((small > 100) & (small < 900) & (few != 3))",
    bqn = "+´(small>100)∧(small<900)∧few≠3",
  },
  {
    "logic",
    apl = "(mask∧~rare)∨rare>mask",
    numpy = "(mask & ~rare) | (rare > mask)",
    bqn = "(mask∧¬rare)∨rare>mask",
  },
  {
    "upper_case",
    apl = "⎕UCS(⎕UCS text)-32×text≠' '",
    numpy = "text - np.uint8(32) * (text != 32)",
    bqn = "text-32×text≠' '",
  },
  {
    "row_lengths",
    apl = "(+/points*2)*0.5",
    numpy = "np.sqrt((points * points).sum(1))",
    bqn = "√+˝˘×˜points",
  },
  {
    "column_squares",
    apl = "+⌿×⍨square-0.5",
    numpy = "((square - 0.5) ** 2).sum(0)",
    bqn = "+˝×˜square-0.5",
  },
  {
    "close_pairs",
    apl = "+/,0.01>|(1000↑a)∘.-1000↑b",
    numpy = "np.count_nonzero(np.abs(a[:1000, None] - b[:1000]) < 0.01)",
    bqn = "+´⥊0.01>|(1000↑a)-⌜1000↑b",
  },
}
