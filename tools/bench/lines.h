/* SPDX-License-Identifier: GPL-2.0-only */
/* What the benchmarks of serial lines share. */
#ifndef UTS_TOOLS_BENCH_LINES_H
#define UTS_TOOLS_BENCH_LINES_H

/*
 * Returns the characters a second that the @count arrival @times show, which it
 * overwrites: the median slope between characters half the run apart (Theil).
 */
double estimate_character_rate(double *times, int count);

#endif
