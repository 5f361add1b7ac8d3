package dev.stoa.cli;

import com.google.common.base.Ascii;
import dev.stoa.cli.output.Printable;
import dev.stoa.cli.output.Report;
import dev.stoa.client.internal.Admin;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Optimes;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** Runs the leader's jobs for a command, and describes them. */
final class Jobs {
  private static final int LINE_WIDTH = 79;

  private Jobs() {}

  /** Starts a job, waits for it, and prints how it ended. Fails unless it is done. */
  static void run(ClientOptions options, StartJobRequest.Builder request) throws IOException {
    Job job = await(options, request);
    Admin.requireDone(job);
    options.printer().object(report(List.of(job)));
  }

  /** Starts a job, and returns it once it has ended in any way. */
  static Job await(ClientOptions options, StartJobRequest.Builder request) {
    Terminal terminal = options.terminal();
    try (Connection connection = options.connect()) {
      return connection
          .admin()
          .awaitJob(
              connection.admin().startJob(request).getId(),
              running -> draw(terminal, progress(running)));
    } finally {
      draw(terminal, "");
    }
  }

  static Report report(List<Job> jobs) {
    return Report.of(jobs)
        .text("id", job -> id(job))
        .text("kind", job -> Ascii.toLowerCase(job.getKind().name()))
        .text("table", Job::getTable)
        .text("state", job -> Ascii.toLowerCase(job.getState().name()))
        .flag("automatic", Job::getAutomatic)
        .text("started", job -> time(job.getId()))
        .text("ended", job -> time(job.getEnded()))
        .number("stepsDone", Job::getStepsDone)
        .number("steps", Job::getSteps)
        .number("bytesWritten", Job::getBytesWritten)
        .number("bytesDeleted", Job::getBytesDeleted)
        .text("detail", job -> job.hasError() ? job.getError().getMessage() : job.getDetail())
        .number("bytesReused", Job::getBytesReused)
        .text("backup", job -> job.getBackup() == 0 ? "" : id(job.getBackup()))
        .text(
            "phases",
            job ->
                job.getPhasesList().stream()
                    .map(
                        phase ->
                            phase.getName() + " " + phase.getStepsDone() + "/" + phase.getSteps())
                    .collect(Collectors.joining(", ")))
        .number("outputRows", job -> total(job.getOutputsList()))
        .number("unmatchedRows", job -> total(job.getUnmatchedList()))
        .build();
  }

  /** Returns the figures of an evolution that a statement's result adds to its count. */
  static Report figures(Job evolution) {
    return Report.of(List.of(evolution))
        .text("job", job -> id(job))
        .number("outputRows", job -> total(job.getOutputsList()))
        .number("unmatchedRows", job -> total(job.getUnmatchedList()))
        .number("bytesReused", Job::getBytesReused)
        .number("bytesWritten", Job::getBytesWritten)
        .build();
  }

  private static long total(List<Job.TableRows> tables) {
    return tables.stream().mapToLong(Job.TableRows::getRows).sum();
  }

  /** Reads an id as {@link #report} prints it. */
  static long parseId(String text, ClientOptions options) {
    try {
      return Long.parseUnsignedLong(text, 16);
    } catch (NumberFormatException e) {
      throw options.wrongUsage("'" + text + "' is not a job's id. 'stoa admin jobs' lists them.");
    }
  }

  private static String id(Job job) {
    return id(job.getId());
  }

  static String id(long id) {
    return Admin.label(id);
  }

  /** Returns the empty string for zero. */
  static String time(long optime) {
    return optime == 0
        ? ""
        : ValueText.format(DataType.TIMESTAMP, Values.timestamp(Optimes.micros(optime)));
  }

  static String progress(Job job) {
    return String.format(
        Locale.ROOT,
        "Job %s: %d of %d steps. %s",
        id(job),
        job.getStepsDone(),
        job.getSteps(),
        Printable.cell(job.getDetail()));
  }

  static void draw(Terminal terminal, String line) {
    if (terminal.showsProgress()) {
      terminal
          .err()
          .append((line + " ".repeat(LINE_WIDTH)).substring(0, LINE_WIDTH) + "\r")
          .flush();
    }
  }
}
