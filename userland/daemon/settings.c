// SPDX-License-Identifier: GPL-2.0-only
/* Parses, describes and applies the settings, from one table. */
#include "userland/daemon/settings.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <fcntl.h>
#include <ini.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <uv.h>

#include "userland/base/alloc.h"
#include "userland/base/text.h"
#include "userland/batch/gecos/gecos.h"
#include "userland/formats/encoding.h"
#include "userland/machine/machine.h"
#include "userland/monitor/gecos/gecos.h"
#include "userland/store/allocat.h"

#define FILE_MAX ((size_t)64 * 1024)
#define GRANULES_MIN 64
#define DISPATCHERS "uts|gecos|fifo|rr|mlfq|lottery|./PATH.so"
constexpr uint64_t RAD_MEAN_WAIT = 17 * NSEC_PER_MSEC;
#define DEFAULT_PACK_RPM 2400
#define DEFAULT_PACK_SEEK_START 25000
#define DEFAULT_PACK_SEEK_CYLINDER 500
#define DEFAULT_LINKS 16384
#define DEFAULT_SIEVE_TIME 60
#define DEFAULT_SIEVE_PAGES 10000

struct setting_definition {
	const char *name;
	const char *description;
	const char *allowed_values; /* NULL for a number from @min to @max */
	bool (*parse)(const struct setting_definition *setting,
		      struct system_settings *settings, const char *value);
	size_t offset;
	uint32_t min, max;
	/* In place of @parse, for a value whose errors have several causes. */
	int (*assign)(struct system_settings *settings, const char *value,
		      struct error *error);
};

static uint32_t *get_field(const struct setting_definition *setting,
			   struct system_settings *settings)
{
	return (uint32_t *)((char *)settings + setting->offset);
}

/* Stores the index of @value among the allowed words, which '|' separates. */
static bool parse_choice(const struct setting_definition *setting,
			 struct system_settings *settings, const char *value)
{
	const char *word = setting->allowed_values;

	for (uint32_t index = 0; *word; index++) {
		size_t len = strcspn(word, "|");

		if (strlen(value) == len && !strncasecmp(value, word, len)) {
			*get_field(setting, settings) = index;
			return true;
		}
		word += len + (word[len] != '\0');
	}
	return false;
}

static bool parse_number(const struct setting_definition *setting,
			 struct system_settings *settings, const char *value)
{
	uint64_t number;

	if (!text_parse_decimal(value, setting->min, setting->max, &number))
		return false;
	*get_field(setting, settings) = number;
	return true;
}

/* Parses a number of K or M words, and stores it as a number of pages. */
static bool parse_words(const struct setting_definition *setting,
			struct system_settings *settings, const char *value)
{
	char *unit;
	uint64_t count = MIN(strtoull(value, &unit, 10), UINT32_MAX);

	if (!strcasecmp(unit, "M"))
		count *= 1024;
	else if (strcasecmp(unit, "K") != 0)
		return false;
	*get_field(setting, settings) = count * CPU_PAGES_PER_K;
	return count >= setting->min && count <= setting->max;
}

/* Accepts "off", or the absolute path of a file that allows @access_mode. */
static bool parse_file_path(const struct setting_definition *setting,
			    struct system_settings *settings, const char *value,
			    int access_mode)
{
	char *path = (char *)settings + setting->offset;
	struct stat status;

	*path = '\0';
	if (!strcasecmp(value, "off"))
		return true;
	snprintf(path, PATH_MAX, "%s", value);
	return *value == '/' && !access(value, access_mode) &&
	       !stat(value, &status) && S_ISREG(status.st_mode);
}

static bool parse_program(const struct setting_definition *setting,
			  struct system_settings *settings, const char *value)
{
	return parse_file_path(setting, settings, value, X_OK);
}

static bool parse_readable_file(const struct setting_definition *setting,
				struct system_settings *settings,
				const char *value)
{
	return parse_file_path(setting, settings, value, R_OK);
}

static bool parse_web_host(const struct setting_definition *,
			   struct system_settings *settings, const char *value)
{
	snprintf(settings->web_host, sizeof(settings->web_host), "%s",
		 strcasecmp(value, "off") ? value : "");
	return *value && strlen(value) < sizeof(settings->web_host) &&
	       !strpbrk(value, " \t:/,");
}

static bool parse_address(const struct setting_definition *setting,
			  struct system_settings *settings, const char *value)
{
	union socket_address *address =
		(void *)((char *)settings + setting->offset);
	const char *colon = strrchr(value, ':');
	char host[INET6_ADDRSTRLEN + 2] = "127.0.0.1";
	size_t len = colon ? (size_t)(colon - value) : 0;
	uint64_t port;

	memset(address, 0, sizeof(*address));
	if (!strcasecmp(value, "off"))
		return true;
	if (len >= sizeof(host) ||
	    !text_parse_decimal(colon ? colon + 1 : value, 0, UINT16_MAX,
				&port))
		return false;
	if (colon)
		snprintf(host, sizeof(host), "%.*s", (int)len, value);
	if (len > 2 && host[0] == '[' && host[len - 1] == ']') {
		host[len - 1] = '\0';
		address->v6.sin6_family = AF_INET6;
		address->v6.sin6_port = htons(port);
		return inet_pton(AF_INET6, host + 1, &address->v6.sin6_addr) ==
		       1;
	}
	address->v4.sin_family = AF_INET;
	address->v4.sin_port = htons(port);
	return inet_pton(AF_INET,
			 strcasecmp(host, "localhost") ? host : "127.0.0.1",
			 &address->v4.sin_addr) == 1;
}

static bool parse_encoding(const struct setting_definition *,
			   struct system_settings *settings, const char *value)
{
	snprintf(settings->encoding, sizeof(settings->encoding), "%s", value);
	return !text_check_encoding(value, nullptr);
}

static bool parse_command_processors(const struct setting_definition *,
				     struct system_settings *settings,
				     const char *value)
{
	size_t len = strcasecmp(value, "off") ? strlen(value) : 0;

	if (len >= sizeof(settings->command_processors) ||
	    strpbrk(value, " \t."))
		return false;
	for (size_t i = 0; i < len; i++)
		settings->command_processors[i] =
			(char)toupper((uint8_t)value[i]);
	settings->command_processors[len] = '\0';
	return true;
}

/* A name with a slash is the path of a shared object. */
static int assign_dispatcher(struct system_settings *settings,
			     const char *value, struct error *error)
{
	const struct uts_policy *policy = policy_find_builtin(value);
	int err = strchr(value, '/') ?
			  policy_load_object(value, &policy, error) :
			  0;

	if (err)
		return err;
	if (policy) {
		policy_init_dispatcher(&settings->policy, policy);
		settings->dispatcher = nullptr;
	} else if (!strcasecmp(value, gecos_dispatcher.name)) {
		settings->dispatcher = &gecos_dispatcher;
	} else if (!strcasecmp(value, uts_dispatcher.name)) {
		settings->dispatcher = &uts_dispatcher;
	} else {
		return error_set(
			error, EINVAL,
			"dispatcher=%.64s is not allowed; dispatcher takes " DISPATCHERS,
			value);
	}
	return 0;
}

static bool parse_drive_names(const struct setting_definition *,
			      struct system_settings *settings,
			      const char *value)
{
	return drive_labels_parse(settings->drive_names, value);
}

/* clang-format off */
#define ADDRESS(key, description) \
	{ #key, description, "off|[ADDRESS:]PORT", parse_address, \
	  offsetof(struct system_settings, key), 0, 0, nullptr }
#define CHOICE(key, words, description) \
	{ #key, description, words, parse_choice, offsetof(struct system_settings, key), 0, 0, nullptr }
#define NUMBER(key, min, max, description) \
	{ #key, description, nullptr, parse_number, offsetof(struct system_settings, key), \
	  min, max, nullptr }
#define WORDS(key, min, max, range, description) \
	{ #key, description, range, parse_words, offsetof(struct system_settings, key), \
	  min, max, nullptr }
#define READABLE_FILE(key, description) \
	{ #key, description, "off|/PATH/OF/A/READABLE/FILE", parse_readable_file, \
	  offsetof(struct system_settings, key), 0, 0, nullptr }
#define PROGRAM(key, description) \
	{ #key, description, "off|/PATH/OF/AN/EXECUTABLE", parse_program, \
	  offsetof(struct system_settings, key), 0, 0, nullptr }

static const struct setting_definition definitions[] = {
	CHOICE(hw, "auto|kernel|embedded",
	       "uts.ko or ptys; auto takes the module if it can"),
	CHOICE(timing, "fast|authentic",
	       "authentic paces lines, RAD, reader and printer, and has 128K of core"),
	NUMBER(lines, 1, MACHINE_LINES_MAX, "how many terminal lines there are"),
	CHOICE(mount, "auto|on|off",
	       "whether to mount DIR/mnt; auto starts without it if FUSE is unavailable"),
	ADDRESS(telnet, "where to listen; loopback unless ADDRESS is given"),
	ADDRESS(remote, "where to listen for the work stations of remote batch"),
	ADDRESS(web, "where to listen for browsers; beyond loopback it needs TLS"),
	READABLE_FILE(web_certificate, "the web listener's TLS certificate chain, in PEM"),
	READABLE_FILE(web_key, "the private key of web_certificate, in PEM"),
	{ "web_host", "the DNS name by which browsers reach the web listener",
	  "off|NAME", parse_web_host, 0, 0, 0, nullptr },
	CHOICE(web_proxy, "off|on", "whether a proxy provides the web listener's TLS"),
	{ "encoding", "of host text that has no byte-order mark; UTF-8 by default",
	  "NAME, as `iconv -l` lists it", parse_encoding, 0, 0, 0, nullptr },
	NUMBER(cpus, 1, SCHED_CPUS_MAX,
	       "how many programs run at once; as the host, or 1 if authentic"),
	{ "dispatcher", "the policy that decides who runs next", DISPATCHERS,
	  .assign = assign_dispatcher },
	CHOICE(translate, "on|off",
	       "whether to translate frequently executed code to host code, on x86-64"),
	NUMBER(quantum, 1, SCHED_QUANTUM_MS_MAX, "an on-line user's time slice, in ms"),
	NUMBER(batch_quantum, 1, SCHED_QUANTUM_MS_MAX, "a batch job's time slice, in ms"),
	NUMBER(min_quantum, 0, SCHED_QUANTUM_MS_MAX,
	       "what a user may run before being preempted, in ms"),
	NUMBER(swap_quantum, 0, SCHED_QUANTUM_MS_MAX,
	       "what a user may run before being swapped out again, in ms"),
	WORDS(core, 32, 1024 * 1024, "32K..1024M",
	      "words of core; below 1312K, users are swapped to the RAD"),
	WORDS(user_core, 4, 128, "4K..128K", "words that one program may have"),
	CHOICE(swapper, "rad|pack", "the swapping device: a RAD, or a moving-head disk pack"),
	CHOICE(pack_model, "7242|7276", "the geometry of the swapping pack"),
	NUMBER(pack_rpm, UTS_RAD_RPM_MIN, UTS_RAD_RPM_MAX, "the swapping pack's revolutions per minute"),
	NUMBER(pack_seek_start, 0, 1000000, "the fixed time of a seek, in microseconds"),
	NUMBER(pack_seek_cylinder, 0, 10000, "the seek time per cylinder, in microseconds"),
	CHOICE(batch_bias, "0|1",
	       "1 queues batch jobs with on-line computing, 0 behind it"),
	NUMBER(file_granules, GRANULES_MIN, STORE_GRANULES_MAX,
	       "the size of file space, in granules of 2 KB"),
	NUMBER(symbiont_granules, GRANULES_MIN, STORE_GRANULES_MAX,
	       "the size of symbiont space"),
	CHOICE(purge, "report|expired",
	       "whether low file space is only reported, or expired files are deleted"),
	NUMBER(batch_jobs, 0, PARTITIONS,
	       "how many batch jobs may run at once, as the key-in ONB says"),
	CHOICE(allocator, "mbs|gecos",
	       "whose policy decides which batch job runs, and with what"),
	NUMBER(links, 1, UNIT_LINKS_MAX,
	       "for allocator=gecos, the links of 24 KB on each of four units"),
	NUMBER(sieve_time, 0, RESOURCE_MAX,
	       "the minutes beyond which gecos holds a job for the operator"),
	NUMBER(sieve_pages, 0, RESOURCE_MAX, "the pages beyond which gecos holds a job for the operator"),
	{ "drive_names", "for allocator=gecos, the drives that jobs may request by name",
	  "off|DRIVE:NAME[:dedicated],..., as in A86:PAY", parse_drive_names,
	  0, 0, 0, nullptr },
	{ "command_processors", "the load modules of :SYS that run as command processors",
	  "off|NAME,...", parse_command_processors, 0, 0, 0, nullptr },
	NUMBER(input_slots, 1, SLOTS_MAX, "how many jobs may wait or run"),
	NUMBER(output_slots, 1, SLOTS_MAX,
	       "how many files may wait for the printer and the punch"),
	NUMBER(max_users, 0, MACHINE_LINES_MAX,
	       "how many users may be logged on, as the key-in ON says"),
	PROGRAM(job_start, "a host program that may reject each job"),
	PROGRAM(job_end, "a host program that may change each job's accounting record"),
};
/* clang-format on */

void settings_init(struct system_settings *settings)
{
	*settings = (struct system_settings){
		.lines = SETTING_UNSET,
		.batch_jobs = PARTITIONS,
		.links = DEFAULT_LINKS,
		.sieve_time = DEFAULT_SIEVE_TIME,
		.sieve_pages = DEFAULT_SIEVE_PAGES,
		.input_slots = SLOTS_MAX,
		.output_slots = SLOTS_MAX,
		.max_users = SETTING_UNSET,
		.cpus = SETTING_UNSET,
		.dispatcher = &uts_dispatcher,
		.quantum = SETTING_UNSET,
		.batch_quantum = SETTING_UNSET,
		.min_quantum = SETTING_UNSET,
		.swap_quantum = SETTING_UNSET,
		.core = SETTING_UNSET,
		.user_core = CPU_PAGE_COUNT,
		.pack_rpm = DEFAULT_PACK_RPM,
		.pack_seek_start = DEFAULT_PACK_SEEK_START,
		.pack_seek_cylinder = DEFAULT_PACK_SEEK_CYLINDER,
		.command_processors = DEFAULT_COMMAND_PROCESSORS,
	};
}

static uint32_t get_or_default(const struct system_settings *settings,
			       uint32_t value, uint32_t fast_default,
			       uint32_t authentic_default)
{
	if (value != SETTING_UNSET)
		return value;
	return settings->timing == TIMING_FAST ? fast_default :
						 authentic_default;
}

void settings_apply(const struct system_settings *settings,
		    struct monitor_config *config)
{
	uint32_t host_cpus = MIN(uv_available_parallelism(), SCHED_CPUS_MAX);

	config->policy = (struct sched_policy){
		.quantum =
			get_or_default(settings, settings->quantum, 100, 500) *
			NSEC_PER_MSEC,
		.batch_quantum = get_or_default(settings,
						settings->batch_quantum, 200,
						1000) *
				 NSEC_PER_MSEC,
		.min_quantum =
			get_or_default(settings, settings->min_quantum, 1, 40) *
			NSEC_PER_MSEC,
		.batch_bias = settings->batch_bias,
		.cpu_count =
			get_or_default(settings, settings->cpus, host_cpus, 1),
		.dispatcher = settings->dispatcher ?:
						     &settings->policy.dispatcher,
	};
	config->transfer_time = settings->timing == TIMING_FAST ? 0 :
								  RAD_MEAN_WAIT;
	config->swap_quantum =
		get_or_default(settings, settings->swap_quantum, 20, 200) *
		NSEC_PER_MSEC;
	config->core_pages = get_or_default(settings, settings->core,
					    64 * 1024 * CPU_PAGES_PER_K,
					    128 * CPU_PAGES_PER_K);
	config->max_user_pages = settings->user_core;
	config->command_processors = settings->command_processors;
	config->interpret_only = settings->translate;
	config->purge_expired = settings->purge;
	config->job_start_hook = *settings->job_start ? settings->job_start :
							nullptr;
	config->job_end_hook = *settings->job_end ? settings->job_end : nullptr;
}

struct swap_pack_config
settings_get_swap_pack(const struct system_settings *settings)
{
	if (settings->swapper != SWAPPER_PACK)
		return (struct swap_pack_config){};
	return (struct swap_pack_config){
		.model = settings->pack_model == PACK_MODEL_7242 ? 7242 : 7276,
		.rpm = settings->pack_rpm,
		.seek_start_time = settings->pack_seek_start * NSEC_PER_USEC,
		.seek_cylinder_time =
			settings->pack_seek_cylinder * NSEC_PER_USEC,
	};
}

void settings_choose_allocator(const struct system_settings *settings,
			       struct batch_config *config)
{
	config->allocator = settings->allocator == ALLOCATOR_GECOS ?
				    &gecos_allocator :
				    &mbs_allocator;
	config->gecos.links_per_unit = settings->links;
	config->gecos.sieve_time = settings->sieve_time;
	config->gecos.sieve_pages = settings->sieve_pages;
	memcpy(config->gecos.labels, settings->drive_names,
	       sizeof(settings->drive_names));
}

static void add_allowed_values(struct buf *text,
			       const struct setting_definition *setting)
{
	if (setting->allowed_values)
		buf_add_string(text, setting->allowed_values);
	else
		buf_printf(text, "%u..%u", setting->min, setting->max);
}

void settings_describe(FILE *stream)
{
	struct buf text = {};

	for (size_t i = 0; i < ARRAY_SIZE(definitions); i++) {
		buf_printf(&text, "  %s=", definitions[i].name);
		add_allowed_values(&text, &definitions[i]);
		buf_printf(&text, "\n        %s\n", definitions[i].description);
	}
	fputs(buf_get_string(&text), stream);
	buf_free(&text);
}

static int set_value(struct system_settings *settings, const char *name,
		     const char *value, struct error *error)
{
	const struct setting_definition *setting = nullptr;
	struct buf text = {};

	for (size_t i = 0; i < ARRAY_SIZE(definitions); i++)
		if (!strcasecmp(definitions[i].name, name))
			setting = &definitions[i];
	if (setting && setting->assign)
		return setting->assign(settings, value, error);
	if (setting && setting->parse(setting, settings, value))
		return 0;

	if (setting) {
		add_allowed_values(&text, setting);
		error_format(error, "%s=%.64s is not allowed; %s takes %s",
			     setting->name, value, setting->name,
			     buf_get_string(&text));
	} else {
		for (size_t i = 0; i < ARRAY_SIZE(definitions); i++)
			buf_printf(&text, "%s%s", i ? ", " : "",
				   definitions[i].name);
		error_format(error, "%.64s is not a setting; there are %s",
			     name, buf_get_string(&text));
	}
	buf_free(&text);
	return -EINVAL;
}

int settings_assign(struct system_settings *settings, const char *assignment,
		    struct error *error)
{
	char *name = xstrdup(assignment);
	char *value = strchrnul(name, '=');
	int err;

	if (*value)
		*value++ = '\0';
	err = set_value(settings, name, value, error);
	free(name);
	return err;
}

struct settings_parser {
	struct system_settings *settings;
	struct error error;
	int err;
};

/* inih would take "telnet=off # for now" and "hw='auto'" literally. */
static int on_ini_entry(void *context, const char *, const char *name,
			const char *raw_value)
{
	struct settings_parser *parser = context;
	char *copy = xstrdup(raw_value), *value = copy;
	size_t len = strcspn(value, "#");

	while (len && strchr(" \t", value[len - 1]))
		len--;
	value[len] = '\0';
	if (len >= 2 && strchr("\"'", *value) && value[len - 1] == *value) {
		value[len - 1] = '\0';
		value++;
	}
	parser->err = set_value(parser->settings, name, value, &parser->error);
	free(copy);
	return !parser->err;
}

/*
 * Parses line by line, because inih would join an indented line to the previous
 * one.
 */
static int parse_lines(struct system_settings *settings, char *text,
		       struct error *error)
{
	struct settings_parser parser = { .settings = settings };
	const char *line;

	for (unsigned int number = 1; (line = strsep(&text, "\n")); number++) {
		line += strspn(line, " \t");
		if (*line == '#' || *line == ';' ||
		    !ini_parse_string(line, on_ini_entry, &parser))
			continue;
		if (!parser.err)
			error_format(&parser.error, "%.64s is not KEY=VALUE",
				     line);
		return error_set(error, EINVAL, "line %u: %s", number,
				 parser.error.text);
	}
	return 0;
}

int settings_read(struct system_settings *settings, const char *path,
		  struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct buf raw_text = {}, text = {};
	int err;

	if (fd < 0 && errno == ENOENT)
		return 0;
	if (fd < 0)
		return error_set(error, errno, "cannot open %s: %m", path);
	err = buf_read_fd(&raw_text, fd, FILE_MAX);
	close(fd);
	if (err)
		error_format(error, "%s",
			     err == -EFBIG ? "is over the limit of 64 KB" :
					     strerror(-err));
	if (!err)
		err = text_normalize(&text, raw_text.data, raw_text.len, error);
	if (!err)
		err = parse_lines(settings, buf_get_string(&text), error);
	if (err)
		error_prefix(error, path);
	buf_free(&raw_text);
	buf_free(&text);
	return err;
}
