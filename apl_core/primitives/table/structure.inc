{"Shape", "⍴", APL_MONADIC, .monadic = apl_shape_of,
 .usage = "⍴⍵", .help = "the length of each axis of ⍵",
 .example = "⍴2 3⍴0", .result = "2 3"},
