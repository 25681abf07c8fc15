// SPDX-License-Identifier: GPL-2.0-only
/* Implements the terminal handling, keys and polling of `uts top`. */
#include "tools/uts/top/internal.h"

#include <curses.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>
#include <uv.h>

#include "tools/uts/command.h"
#include "userland/base/text.h"
#include "userland/control/client.h"

#define INTERVAL_MIN 50 /* ms */
#define INTERVAL_MAX 60000
#define INTERVAL_DEFAULT 500
#define DIMENSION_MAX 1000
#define PAGE_ROWS 10

struct top_state {
	uint64_t interval;
	int width, height; /* for --once */
	bool single_shot, no_colour;

	struct control_client client;
	struct top_view view;
	bool paused, showing_help, quit_requested;
	attr_t attributes[STYLE_COUNT];
	struct error error;
};

static int refresh_reports(struct top_state *top)
{
	struct control_message reply;
	json_t *header = json_pack("{ss s[ssssssssss]}", "do", "figures", "of",
				   "system", "users", "queues", "lines",
				   "memory", "processors", "swap", "usage",
				   "partitions", "rbbat");
	int err = client_send_request(&top->client, header, nullptr, 0, &reply,
				      &top->error);

	if (err)
		return err;
	json_decref(top->view.previous);
	top->view.previous = top->view.current ?: json_incref(reply.header);
	top->view.current = json_incref(reply.header);
	message_free(&reply);
	return 0;
}

static void request_quit(struct top_state *top, int)
{
	top->quit_requested = true;
}

static void toggle_pause(struct top_state *top, int)
{
	top->paused = !top->paused;
}

static void toggle_users_only(struct top_state *top, int)
{
	top->view.users_only = !top->view.users_only;
}

static void change_interval(struct top_state *top, int key)
{
	top->interval = key == '+' ? MAX(top->interval / 2, INTERVAL_MIN) :
				     MIN(top->interval * 2, INTERVAL_MAX);
}

static void scroll_table(struct top_state *top, int key)
{
	size_t row_count = key == KEY_UP || key == KEY_DOWN ? 1 : PAGE_ROWS;

	if (key == KEY_DOWN || key == KEY_NPAGE)
		top->view.first_user += row_count;
	else
		top->view.first_user -= MIN(row_count, top->view.first_user);
}

static void show_help(struct top_state *top, int)
{
	top->showing_help = true;
}

static const struct top_key_binding {
	const char *name, *description;
	int keys[2];
	void (*handler)(struct top_state *top, int key);
} bindings[] = {
	{ "space", "pause or resume the display", { ' ', ' ' }, toggle_pause },
	{ "u",
	  "show just the users, or all again",
	  { 'u', 'U' },
	  toggle_users_only },
	{ "up, down", "scroll the users", { KEY_UP, KEY_DOWN }, scroll_table },
	{ "page keys",
	  "scroll the users by ten",
	  { KEY_PPAGE, KEY_NPAGE },
	  scroll_table },
	{ "+, -",
	  "halve or double the refresh interval",
	  { '+', '-' },
	  change_interval },
	{ "?, h", "list the keys", { '?', 'h' }, show_help },
	{ "q", "quit", { 'q', 'Q' }, request_quit },
};

static void handle_key(struct top_state *top, int key)
{
	if (key != KEY_RESIZE && key != ERR && top->showing_help) {
		top->showing_help = false;
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(bindings); i++)
		if (key == bindings[i].keys[0] || key == bindings[i].keys[1])
			bindings[i].handler(top, key);
}

static void draw_help(struct canvas *canvas)
{
	struct text_cursor cursor = { canvas, .right = canvas->width,
				      .bottom = canvas->height };

	top_draw_rule(&cursor, "Keys", "any one goes back");
	for (size_t i = 0; i < ARRAY_SIZE(bindings); i++) {
		cursor_printf(&cursor, STYLE_LABEL, "%-12s", bindings[i].name);
		cursor_printf(&cursor, STYLE_PLAIN, "%s",
			      bindings[i].description);
		cursor_start_next_line(&cursor);
	}
}

static void choose_attributes(struct top_state *top)
{
	/* clang-format off */
	static const struct {
		short foreground, background; /* -1 is the terminal's own */
		attr_t colour_attributes, mono_attributes;
	} appearances[STYLE_COUNT] = {
		[STYLE_PLAIN]	  = { -1, -1, A_NORMAL, A_NORMAL },
		[STYLE_TITLE]	  = { -1, -1, A_REVERSE, A_REVERSE },
		[STYLE_LABEL]	  = { -1, -1, A_BOLD, A_BOLD },
		[STYLE_FAINT]	  = { -1, -1, A_DIM, A_DIM },
		[STYLE_RUNNING]	  = { COLOR_GREEN, -1, A_NORMAL, A_NORMAL },
		[STYLE_URGENT]	  = { COLOR_YELLOW, -1, A_NORMAL, A_NORMAL },
		[STYLE_COMPUTING] = { COLOR_CYAN, -1, A_NORMAL, A_NORMAL },
		[STYLE_BATCH]	  = { COLOR_MAGENTA, -1, A_NORMAL, A_NORMAL },
		[STYLE_WARNING]	  = { COLOR_RED, -1, A_NORMAL, A_NORMAL },
		[STYLE_SHARED]	  = { COLOR_BLACK, COLOR_WHITE, A_NORMAL, A_REVERSE },
		[STYLE_OWNER]	  = { COLOR_BLACK, COLOR_GREEN, A_NORMAL, A_NORMAL },
		[STYLE_OWNER + 1] = { COLOR_BLACK, COLOR_CYAN, A_NORMAL, A_NORMAL },
		[STYLE_OWNER + 2] = { COLOR_BLACK, COLOR_YELLOW, A_NORMAL, A_NORMAL },
		[STYLE_OWNER + 3] = { COLOR_WHITE, COLOR_BLUE, A_NORMAL, A_NORMAL },
		[STYLE_OWNER + 4] = { COLOR_BLACK, COLOR_MAGENTA, A_NORMAL, A_NORMAL },
	};
	/* clang-format on */
	const char *no_color_value = getenv("NO_COLOR");
	bool colour = !top->no_colour && !(no_color_value && *no_color_value) &&
		      has_colors() && start_color() == OK &&
		      use_default_colors() == OK;

	for (int style = 0; style < STYLE_COUNT; style++) {
		short pair = (short)(style + 1);

		top->attributes[style] = appearances[style].mono_attributes;
		if (colour && init_pair(pair, appearances[style].foreground,
					appearances[style].background) == OK)
			top->attributes[style] =
				appearances[style].colour_attributes |
				COLOR_PAIR(pair);
	}
}

static void redraw_screen(struct top_state *top)
{
	struct canvas canvas;
	const struct canvas_cell *cell;

	canvas_init(&canvas, MIN(COLS, DIMENSION_MAX),
		    MIN(LINES, DIMENSION_MAX));
	top->view.hint = top->paused ? "held: space" : "? keys, q quit";
	if (top->showing_help)
		draw_help(&canvas);
	else
		top_draw_screen(&canvas, &top->view);
	cell = canvas.cells;
	for (int y = 0; y < canvas.height; y++)
		for (int x = 0; x < canvas.width; x++, cell++)
			mvaddch(y, x,
				(chtype)cell->c | top->attributes[cell->style] |
					(cell->bold ? A_BOLD : A_NORMAL));
	refresh();
	canvas_free(&canvas);
}

static uint64_t get_time_ms(void)
{
	return uv_hrtime() / NSEC_PER_MSEC;
}

static bool is_terminal_closed(void)
{
	struct pollfd terminal = { .fd = STDIN_FILENO };

	return poll(&terminal, 1, 0) > 0;
}

/* The first refresh comes early, because rates need two samples. */
static int run_display_loop(struct top_state *top)
{
	uint64_t next_refresh_time = get_time_ms() + INTERVAL_MIN;
	int err = 0;

	while (!err && !top->quit_requested && !is_terminal_closed()) {
		timeout(top->paused ?
				-1 :
				(int)(next_refresh_time -
				      MIN(next_refresh_time, get_time_ms())));
		handle_key(top, getch());
		next_refresh_time =
			MIN(next_refresh_time, get_time_ms() + top->interval);
		if (!top->paused && get_time_ms() >= next_refresh_time) {
			err = refresh_reports(top);
			next_refresh_time = get_time_ms() + top->interval;
		}
		redraw_screen(top);
	}
	return err;
}

static int run_on_terminal(struct top_state *top)
{
	SCREEN *screen = newterm(nullptr, stdout, stdin);
	int err;

	if (!screen)
		return error_set(
			&top->error, ENOTTY,
			"TERM=%s is not a known terminal type; set it, or use --once",
			getenv("TERM") ?: "");
	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, true);
	choose_attributes(top);
	err = run_display_loop(top);
	endwin();
	delscreen(screen);
	return err;
}

static int print_once(struct top_state *top)
{
	struct buf text = {};
	struct canvas canvas;
	int err;

	uv_sleep(top->interval);
	err = refresh_reports(top);
	if (err)
		return err;
	canvas_init(&canvas, top->width, top->height);
	top->view.hint = "";
	top_draw_screen(&canvas, &top->view);
	canvas_to_text(&canvas, &text);
	fputs(buf_get_string(&text), stdout);
	canvas_free(&canvas);
	buf_free(&text);
	return 0;
}

static bool parse_size(struct top_state *top, char *text)
{
	const char *width = strsep(&text, "xX");
	uint64_t dimensions[2];

	if (!text ||
	    !text_parse_decimal(width, 1, DIMENSION_MAX, &dimensions[0]) ||
	    !text_parse_decimal(text, 1, DIMENSION_MAX, &dimensions[1]))
		return false;
	top->width = (int)dimensions[0];
	top->height = (int)dimensions[1];
	return true;
}

/* Returns an error message for an invalid option, or NULL. */
static const char *parse_option(struct top_state *top, int option)
{
	top->single_shot |= option == '1' || option == 's';
	top->no_colour |= option == 'c';
	top->view.users_only |= option == 'u';
	if (option == 'i' && !text_parse_decimal(optarg, INTERVAL_MIN,
						 INTERVAL_MAX, &top->interval))
		return "--interval takes 50 to 60000 ms";
	if (option == 's' && !parse_size(top, optarg))
		return "--size takes COLUMNSxLINES, each from 1 to 1000";
	return nullptr;
}

static int run_top(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "interval", required_argument, nullptr, 'i' },
		{ "users", no_argument, nullptr, 'u' },
		{ "no-color", no_argument, nullptr, 'c' },
		{ "once", no_argument, nullptr, '1' },
		{ "size", required_argument, nullptr, 's' },
		{},
	};
	struct top_state top = { .interval = INTERVAL_DEFAULT,
				 .width = 80,
				 .height = 24 };
	int option, err;

	while ((option = command_next_option(invocation, "i:", long_options)) !=
	       -1) {
		const char *error_message = parse_option(&top, option);

		if (error_message)
			return command_usage_error(invocation, "%s",
						   error_message);
	}
	if (optind < invocation->argc)
		return command_usage_error(invocation,
					   "unexpected argument '%s'",
					   invocation->argv[optind]);
	top.single_shot |= !isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO);

	err = client_open(&top.client, invocation->dir, CLIENT_RUNNING,
			  &top.error);
	if (!err)
		err = refresh_reports(&top);
	if (!err)
		err = top.single_shot ? print_once(&top) :
					run_on_terminal(&top);
	client_close(&top.client);
	json_decref(top.view.current);
	json_decref(top.view.previous);
	return err ? command_fail(invocation, "%s", top.error.text) :
		     EXIT_SUCCESS;
}

static void describe_keys(FILE *stream)
{
	for (size_t i = 0; i < ARRAY_SIZE(bindings); i++)
		fprintf(stream, "  %-16s%s\n", bindings[i].name,
			bindings[i].description);
}

static const struct subcommand top_command = {
	.name = "top",
	.summary = "watch the state queues, core, swaps, lines and batch jobs",
	.help = "usage: uts top [-i MS] [--users] [--no-color] [--once] [--size 80x24]\n\n"
		"Shows the running system, and refreshes the display.\n\n"
		"  -i, --interval  milliseconds between refreshes (500)\n"
		"  --users         start with just the table of users\n"
		"  --no-color      use no colour; NO_COLOR says the same\n"
		"  --once          print one screen as text, as into a pipe\n"
		"  --size          as --once, with the given columns and lines\n\n"
		"Keys:\n",
	.print_extra_help = describe_keys,
	.run = run_top,
};
UTS_COMMAND(top_command);
