// SPDX-License-Identifier: GPL-2.0-only
/* Traces a job step and dumps its registers and memory when it exits. */
#include "userland/rbm/job/pmd.h"

#include <elf.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/procfs.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/wait.h>

#define EVENT_SHIFT 16
#define BYTES_PER_LINE 16
#define STACK_BYTES 256
#define REGISTERS_PER_LINE 4
#define PATH_SIZE 32

struct exit_description pmd_describe_exit(int status)
{
	struct exit_description description;

	if (WIFSIGNALED(status))
		snprintf(description.text, sizeof(description.text),
			 "signal %d, %s", WTERMSIG(status),
			 strsignal(WTERMSIG(status)));
	else
		snprintf(description.text, sizeof(description.text),
			 "exit status %d", WEXITSTATUS(status));
	return description;
}

void pmd_attach(struct pmd *pmd, pid_t pid)
{
	pmd->pid = pid;
	if (ptrace(PTRACE_SEIZE, pid, 0,
		   PTRACE_O_TRACEEXIT | PTRACE_O_TRACECLONE))
		buf_printf(
			&pmd->text,
			"NO POST-MORTEM DUMP: the step cannot be traced: %m\n");
}

static void dump_line(struct buf *out, pid_t thread, uint64_t address)
{
	uint8_t bytes[BYTES_PER_LINE];
	struct iovec local = { bytes, sizeof(bytes) };
	struct iovec remote = { (void *)(uintptr_t)address, sizeof(bytes) };

	buf_printf(out, "%016" PRIX64 " ", address);
	if (process_vm_readv(thread, &local, 1, &remote, 1, 0) !=
	    sizeof(bytes)) {
		buf_add_string(out, " NOT MAPPED\n");
		return;
	}
	for (size_t i = 0; i < sizeof(bytes); i++)
		buf_printf(out, " %02X", bytes[i]);
	buf_add_string(out, "  ");
	for (size_t i = 0; i < sizeof(bytes); i++)
		buf_add_byte(out, bytes[i] >= ' ' && bytes[i] <= '~' ?
					  bytes[i] :
					  '.');
	buf_add_byte(out, '\n');
}

static void dump_memory(struct buf *out, const char *title, pid_t thread,
			uint64_t first, uint64_t last)
{
	buf_printf(out, "%s\n", title);
	for (uint64_t line_index = first / BYTES_PER_LINE;
	     line_index <= last / BYTES_PER_LINE; line_index++)
		dump_line(out, thread, line_index * BYTES_PER_LINE);
}

/* In the order of the architecture's struct user_regs_struct. */
static void dump_registers(struct buf *out, pid_t thread)
{
	elf_gregset_t registers;
	struct iovec register_vector = { registers, sizeof(registers) };
	size_t count;

	if (ptrace(PTRACE_GETREGSET, thread, NT_PRSTATUS, &register_vector))
		return;
	count = register_vector.iov_len / sizeof(*registers);
	buf_add_string(out, "REGISTERS");
	for (size_t i = 0; i < count; i++) {
		if (i % REGISTERS_PER_LINE == 0)
			buf_printf(out, "\n%2zu ", i);
		buf_printf(out, " %016" PRIX64, (uint64_t)registers[i]);
	}
	buf_add_byte(out, '\n');
}

/*
 * Reads the memory map into @map, and ends the PC line in @out with the file
 * and offset of @pc.
 */
static void read_memory_map(struct buf *out, struct buf *map, pid_t thread,
			    uint64_t pc)
{
	char path[PATH_SIZE], *line = nullptr;
	size_t capacity = 0;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/maps", thread);
	file = fopen(path, "re");
	while (file && getline(&line, &capacity, file) > 0) {
		uint64_t first, end, offset;
		int name_offset = 0;

		*strchrnul(line, '\n') = '\0';
		/* NOLINTNEXTLINE: the kernel's addresses cannot overflow 64 bits */
		if (sscanf(line,
			   "%" SCNx64 "-%" SCNx64 " %*s %" SCNx64 " %*s %*s %n",
			   &first, &end, &offset, &name_offset) < 3 ||
		    !name_offset)
			continue;
		buf_printf(map, "%016" PRIX64 " %016" PRIX64 " %.3s %s\n",
			   first, end, strchr(line, ' ') + 1,
			   line + name_offset);
		if (pc >= first && pc < end)
			buf_printf(out, " %s+0x%" PRIx64, line + name_offset,
				   pc - first + offset);
	}
	buf_add_byte(out, '\n');
	free(line);
	if (file)
		fclose(file);
}

static bool is_fault(const siginfo_t *signal)
{
	return signal->si_code > 0 &&
	       (signal->si_signo == SIGSEGV || signal->si_signo == SIGBUS ||
		signal->si_signo == SIGILL || signal->si_signo == SIGFPE);
}

static void write_dump(struct pmd *pmd, pid_t thread, int status)
{
	struct __ptrace_syscall_info syscall_info = {};
	struct buf *out = &pmd->text, map = {};

	buf_printf(out, "POST-MORTEM DUMP: %s", pmd_describe_exit(status).text);
	if (thread == pmd->signalled_thread && is_fault(&pmd->signal))
		buf_printf(out, ", at address %" PRIXPTR,
			   (uintptr_t)pmd->signal.si_addr);
	ptrace(PTRACE_GET_SYSCALL_INFO, thread, sizeof(syscall_info),
	       &syscall_info);
	buf_printf(out, "\nPC %016" PRIX64, syscall_info.instruction_pointer);
	read_memory_map(out, &map, thread, syscall_info.instruction_pointer);
	dump_registers(out, thread);
	dump_memory(out, "STACK", thread, syscall_info.stack_pointer,
		    syscall_info.stack_pointer + STACK_BYTES - 1);
	for (unsigned int i = 0; i < pmd->request->range_count; i++)
		dump_memory(out, "MEMORY", thread,
			    pmd->request->ranges[i].first,
			    pmd->request->ranges[i].last);
	buf_printf(out, "MAP\n%s", buf_get_string(&map));
	buf_free(&map);
}

/*
 * Dumps the thread that received a fatal signal, and otherwise the main thread.
 */
static void on_thread_exit(struct pmd *pmd, pid_t thread)
{
	unsigned long message = 0;
	pid_t dumped_thread = pmd->pid;
	int status;

	ptrace(PTRACE_GETEVENTMSG, thread, 0, &message);
	status = message;
	if (WIFSIGNALED(status) && WTERMSIG(status) == pmd->signal.si_signo)
		dumped_thread = pmd->signalled_thread;
	if (thread != dumped_thread ||
	    (!status && !pmd->request->unconditional))
		return;
	pmd->text.len = 0;
	write_dump(pmd, thread, status);
}

void pmd_on_stop(struct pmd *pmd, pid_t thread, int status)
{
	int event = status >> EVENT_SHIFT, signal = WSTOPSIG(status);

	if (event == PTRACE_EVENT_STOP && signal != SIGTRAP) {
		ptrace(PTRACE_LISTEN, thread, 0, 0);
		return;
	}
	if (event == PTRACE_EVENT_EXIT)
		on_thread_exit(pmd, thread);
	if (!event) {
		pmd->signalled_thread = thread;
		ptrace(PTRACE_GETSIGINFO, thread, 0, &pmd->signal);
	}
	ptrace(PTRACE_CONT, thread, 0, (long)(event ? 0 : signal));
}
