/* SPDX-License-Identifier: GPL-2.0-only */
/* The tracepoints.  They record character counts, never the characters. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM uts

#if !defined(UTS_KMOD_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define UTS_KMOD_TRACE_H

#include <linux/tracepoint.h>

#include "hw/uapi.h"

/* clang-format off */
DECLARE_EVENT_CLASS(uts_irq,
		    TP_PROTO(const struct uts_irq_event *event, u64 now),
		    TP_ARGS(event, now),
		    TP_STRUCT__entry(__field(u32, level)
				     __field(u32, missed)
				     __field(u64, late)),
		    TP_fast_assign(__entry->level = event->level;
				   __entry->missed = event->missed;
				   __entry->late = now - event->due;),
		    TP_printk("level=0x%x late_ns=%llu missed=%u",
			      __entry->level, __entry->late, __entry->missed));

DEFINE_EVENT(uts_irq, uts_irq_active,
	     TP_PROTO(const struct uts_irq_event *event, u64 now),
	     TP_ARGS(event, now));

DEFINE_EVENT(uts_irq, uts_irq_read,
	     TP_PROTO(const struct uts_irq_event *event, u64 now),
	     TP_ARGS(event, now));

DECLARE_EVENT_CLASS(uts_coc,
		    TP_PROTO(u32 line, u32 count),
		    TP_ARGS(line, count),
		    TP_STRUCT__entry(__field(u32, line)
				     __field(u32, count)),
		    TP_fast_assign(__entry->line = line;
				   __entry->count = count;),
		    TP_printk("line=%u count=%u",
			      __entry->line, __entry->count));

DEFINE_EVENT(uts_coc, uts_coc_write,
	     TP_PROTO(u32 line, u32 count), TP_ARGS(line, count));

DEFINE_EVENT(uts_coc, uts_coc_arrive,
	     TP_PROTO(u32 line, u32 count), TP_ARGS(line, count));

DEFINE_EVENT(uts_coc, uts_coc_overrun,
	     TP_PROTO(u32 line, u32 count), TP_ARGS(line, count));

DECLARE_EVENT_CLASS(uts_rad,
		    TP_PROTO(u32 rad, u32 sector, u32 status),
		    TP_ARGS(rad, sector, status),
		    TP_STRUCT__entry(__field(u32, rad)
				     __field(u32, sector)
				     __field(u32, status)),
		    TP_fast_assign(__entry->rad = rad;
				   __entry->sector = sector;
				   __entry->status = status;),
		    TP_printk("rad=%u sector=%u status=%u",
			      __entry->rad, __entry->sector, __entry->status));

DEFINE_EVENT(uts_rad, uts_rad_start,
	     TP_PROTO(u32 rad, u32 sector, u32 status),
	     TP_ARGS(rad, sector, status));

DEFINE_EVENT(uts_rad, uts_rad_end,
	     TP_PROTO(u32 rad, u32 sector, u32 status),
	     TP_ARGS(rad, sector, status));
/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH kmod
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
