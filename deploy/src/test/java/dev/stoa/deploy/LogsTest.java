package dev.stoa.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.LoggingEvent;
import java.io.IOException;
import java.time.Instant;
import org.junit.jupiter.api.Test;

class LogsTest {
  @Test
  void textCannotBeginAnotherLineOrSteerATerminal() {
    assertThat(line("é\nERROR forged\r\033[2J" + (char) 0x2028 + (char) 0x202e, null))
        .isEqualTo(
            "1970-01-01T00:00:00.000Z WARN  dev.stoa.audit: é\\nERROR forged\\u000d\\u001b[2J\\u2028\\u202e\n");
  }

  @Test
  void anErrorAndItsCausesStayOnOneBoundedLine() {
    Throwable error = new IllegalStateException("x".repeat(1 << 20), new IOException("a\nb"));
    assertThat(line("It failed", error))
        .hasLineCount(1)
        .hasSizeLessThan(10_000)
        .contains(
            "It failed | java.lang.IllegalStateException: xxx",
            " | java.io.IOException: a\\nb at dev.stoa.deploy.LogsTest.");
  }

  @Test
  void anUnknownLevelIsRefusedByName() {
    assertThat(Logs.level(null)).isEqualTo(Level.INFO);
    assertThat(Logs.level("info")).isEqualTo(Level.INFO);
    assertThat(Logs.level("Debug")).isEqualTo(Level.DEBUG);
    assertThatThrownBy(() -> Logs.level("loud"))
        .hasMessage("STOA_LOG_LEVEL is 'loud'. Set it to error, warn, info or debug.");
  }

  private static String line(String message, Throwable error) {
    LoggingEvent event =
        new LoggingEvent(
            "", new LoggerContext().getLogger("dev.stoa.audit"), Level.WARN, message, error, null);
    event.setInstant(Instant.EPOCH);
    return new LogLine().doLayout(event);
  }
}
