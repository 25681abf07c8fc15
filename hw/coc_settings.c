// SPDX-License-Identifier: GPL-2.0-only
/* Maps the netlink attributes that are settings of a line to its fields. */
#include "hw/coc.h"

struct injected_fault *coc_find_fault(struct coc_faults *faults,
				      enum uts_attribute attribute)
{
	switch (attribute) {
	case UTS_A_PARITY_FAULT:
		return &faults->parity;
	case UTS_A_LOSS_FAULT:
		return &faults->loss;
	case UTS_A_FLIP_FAULT:
		return &faults->flip;
	case UTS_A_NOISE_FAULT:
		return &faults->noise;
	case UTS_A_OVERRUN_FAULT:
		return &faults->overrun;
	case UTS_A_STALL_FAULT:
		return &faults->stall.fault;
	default:
		return NULL;
	}
}

bool coc_set_attribute(struct coc_line *line, enum uts_attribute attribute,
		       u32 value)
{
	switch (attribute) {
	case UTS_A_PACED:
		line->unpaced = !value;
		return true;
	case UTS_A_CARRIER:
		line->carrier_disabled = !value;
		return true;
	case UTS_A_RING:
		line->ringing = value;
		return true;
	case UTS_A_FLIP_MASK:
		line->faults.flip_mask = value;
		return true;
	case UTS_A_ERROR_RATE:
		line->faults.error_rate = value;
		return true;
	case UTS_A_SEED:
		line->faults.seed = value;
		line->faults.random_state = value;
		return true;
	case UTS_A_STALL_US:
		line->faults.stall.duration = value * HW_NS_PER_MICROSECOND;
		return true;
	default:
		return false;
	}
}

void coc_reset_settings(struct coc_line *line)
{
	line->unpaced = false;
	line->carrier_disabled = false;
	line->ringing = false;
	line->rs485 = (struct coc_rs485){};
	line->faults = (struct coc_faults){
		.flip_mask = 1,
		.stall.duration = HW_NS_PER_SECOND / 10,
	};
}
