// SPDX-License-Identifier: GPL-2.0-only
/*
 * A 500 Hz sampler.  The task SAMPLER never waits: it hands each full block
 * over a logical device to WRITER, a lower task that waits for the disk.
 *
 *   cc sampler.c $(pkg-config --cflags --libs rbm) -o sampler
 *   uts radedit $UTS_DIR/rbm/disk 'INITIALIZE RBM' 'ADD UD,SAMPLES,ALL,800,B'
 *   ./sampler 5
 */
#include <errno.h>
#include <inttypes.h>
#include <rbm.h>
#include <stdio.h>
#include <stdlib.h>

#define SAMPLER_LEVEL RBM_LEVEL_PULSE(4) /* counter 4 runs at 500 Hz */
#define WRITER_LEVEL 0x70
#define BLOCK_SAMPLES 100
#define SECONDS_MAX 86400

struct on_sample_pulse {
	uint32_t time_ms; /* since the first sample */
	int32_t value;
};

struct sampler_state {
	struct on_sample_pulse block[BLOCK_SAMPLES];
	unsigned int sample_count;
	uint64_t start_time;
	unsigned int blocks_written, blocks_lost;
};

/* Replace this with your converter. The example returns a 1 Hz sawtooth. */
static int32_t read_converter(uint64_t time)
{
	return (int32_t)(time % RBM_SECOND / RBM_MS);
}

static void on_sample_pulse(struct rbm *rbm, const struct rbm_event *event,
			    void *context)
{
	struct sampler_state *state = context;

	if (!state->start_time)
		state->start_time = event->due;
	state->block[state->sample_count++] = (struct on_sample_pulse){
		.time_ms = (event->due - state->start_time) / RBM_MS,
		.value = read_converter(event->due),
	};
	if (state->sample_count < BLOCK_SAMPLES)
		return;
	state->sample_count = 0;
	/* A write copies its data, so the block can be filled again at once. */
	if (rbm_check(rbm, "BLOCKS", RBM_NO_WAIT) == -EINPROGRESS ||
	    rbm_write(rbm, "BLOCKS", state->block, sizeof(state->block),
		      RBM_ARGS(rbm_io, .flags = RBM_NO_WAIT)))
		state->blocks_lost++;
}

/*
 * Writes blocks until it reads an empty record. The task is dismissed while it
 * waits.
 */
static void write_blocks(struct rbm *rbm, const struct rbm_event *event,
			 void *context)
{
	struct on_sample_pulse block[BLOCK_SAMPLES];
	struct sampler_state *state = context;
	ssize_t size;

	(void)event;
	while ((size = rbm_read(rbm, "BLOCKS", block, sizeof(block), NULL)) >
	       0) {
		if (rbm_write(rbm, "FILE", block, size, NULL) < 0) {
			rbm_abort(rbm, rbm_error());
			return;
		}
		state->blocks_written++;
	}
}

static void check_result(ssize_t result)
{
	if (result >= 0)
		return;
	fprintf(stderr, "sampler: %s\n", rbm_error());
	exit(EXIT_FAILURE);
}

static void print_report(struct rbm_task *sampler,
			 const struct sampler_state *state)
{
	struct rbm_task_status status = { .size = sizeof(status) };

	check_result(rbm_task_status(sampler, &status));
	printf("%" PRIu64 " samples, %" PRIu64
	       " missed; %u blocks written, %u lost\n",
	       status.runs, status.overruns, state->blocks_written,
	       state->blocks_lost);
	printf("latency: median %.1f us, p99 %.1f us, max %.1f us\n",
	       (double)status.latency_median / RBM_US,
	       (double)status.latency_p99 / RBM_US,
	       (double)status.latency_max / RBM_US);
}

static void record_samples(struct rbm *rbm, uint64_t duration)
{
	struct rbm_task *sampler, *writer;
	struct sampler_state state = { 0 };

	check_result(rbm_define(rbm, RBM_ARGS(rbm_device, .name = "BLOCKS",
					      .kind = RBM_LOGICAL)));
	check_result(rbm_assign(rbm, "FILE", "RD:UD/SAMPLES"));
	check_result(rbm_connect(rbm,
				 RBM_ARGS(rbm_task_options, .name = "WRITER",
					  .level = WRITER_LEVEL,
					  .handler = write_blocks,
					  .context = &state),
				 &writer));
	check_result(rbm_trigger(rbm, WRITER_LEVEL));
	check_result(rbm_connect(rbm,
				 RBM_ARGS(rbm_task_options, .name = "SAMPLER",
					  .level = SAMPLER_LEVEL,
					  .handler = on_sample_pulse,
					  .context = &state),
				 &sampler));

	check_result(rbm_sleep_until(rbm, rbm_now(rbm) + duration));

	check_result(rbm_disarm(sampler));
	/*
	 * The writer reads this empty record only after it has written every
	 * block.
	 */
	if (rbm_write(rbm, "BLOCKS", NULL, 0,
		      RBM_ARGS(rbm_io, .time_limit = 10 * RBM_SECOND)) < 0) {
		fputs("sampler: the writer has stopped\n", stderr);
		rbm_close(rbm);
		exit(EXIT_FAILURE);
	}
	check_result(rbm_control(rbm, "FILE", RBM_SYNC, 0, NULL));
	print_report(sampler, &state);
	check_result(rbm_disconnect(sampler));
	check_result(rbm_disconnect(writer));
}

int main(int argc, char **argv)
{
	char *end = NULL;
	double seconds = argc == 2 ? strtod(argv[1], &end) : 0;
	struct rbm *rbm;

	if (!(seconds > 0 && seconds <= SECONDS_MAX) || *end) {
		fputs("usage: rbm-sampler SECONDS\n", stderr);
		return 2;
	}
	check_result(rbm_open(&rbm,
			      RBM_ARGS(rbm_options, .flags = RBM_LOCK_MEMORY)));
	record_samples(rbm, (uint64_t)(seconds * RBM_SECOND));
	check_result(rbm_close(rbm));
	return EXIT_SUCCESS;
}
