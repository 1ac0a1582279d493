# A drawn map, in the form that map_saver_cli writes. docs/tutorial.md uses it.
image: lab.pgm
mode: trinary
resolution: 0.05
origin: [-2.61, -1.74, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
