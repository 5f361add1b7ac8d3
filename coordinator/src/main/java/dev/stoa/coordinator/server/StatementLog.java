package dev.stoa.coordinator.server;

import com.google.common.base.Ascii;
import dev.stoa.cluster.monitoring.Metrics;
import dev.stoa.core.error.Failure;
import dev.stoa.sql.StatementReport;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Times every statement, and logs the slow ones. Thread-safe. */
final class StatementLog {
  private static final Logger log = LoggerFactory.getLogger("dev.stoa.slow");
  private static final int MAX_CHARACTERS = 1000;

  /** A quoted name, a string, a comment or a gap. The text may be cut off in any of them. */
  private static final Pattern SPECIAL =
      Pattern.compile(
          "(\"[^\"]*+\"?)|((?:'[^']*+'?)++)|(?:--[^\r\n]*+|/\\*.*?(?:\\*/|\\z)|\\s)++",
          Pattern.DOTALL);

  private final Metrics.Timing times;
  private final Duration slow;

  StatementLog(Metrics metrics, Duration slow) {
    this.times =
        metrics.timing(
            "stoa.statements", "The time of SQL statements, without waits for their clients");
    this.slow = slow;
  }

  void record(String user, StatementReport report) {
    Duration own = report.time().minus(report.stalled());
    String outcome = outcome(report);
    times.record(outcome, own.toNanos());
    if (own.compareTo(slow) >= 0) {
      log.info(
          "user={} ms={} queued_ms={} client_ms={} rows={} outcome={} statement={}",
          user,
          own.toMillis(),
          report.queued().toMillis(),
          report.stalled().toMillis(),
          report.rows(),
          outcome,
          withoutStrings(report.text()));
    }
  }

  /** Only the code, since a failure's message may quote values. */
  private static String outcome(StatementReport report) {
    Failure failure = report.failure();
    if (failure == null) {
      return Metrics.OK;
    }
    return failure.detail().getBusy() ? Metrics.BUSY : Ascii.toLowerCase(failure.code().name());
  }

  /** Strings and comments are where a statement may hold what the log's readers must not see. */
  static String withoutStrings(String statement) {
    String start = statement.substring(0, Math.min(statement.length(), MAX_CHARACTERS));
    String shown =
        SPECIAL
            .matcher(start)
            .replaceAll(
                found ->
                    found.group(1) != null
                        ? Matcher.quoteReplacement(found.group(1))
                        : found.group(2) != null ? "'?'" : " ");
    return shown.strip() + (start.length() < statement.length() ? "..." : "");
  }
}
