package dev.stoa.deploy;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.IThrowableProxy;
import ch.qos.logback.classic.spi.StackTraceElementProxy;
import ch.qos.logback.core.LayoutBase;
import com.google.common.base.Strings;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HexFormat;
import java.util.Locale;

/**
 * Lays out an event as one line of bounded length, whatever its text holds. So a user's text can
 * neither pass for another event nor steer a terminal.
 */
public final class LogLine extends LayoutBase<ILoggingEvent> {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSSX", Locale.ROOT)
          .withZone(ZoneOffset.UTC);
  private static final int MAX_MESSAGE_CHARS = 4000;
  private static final int MAX_CAUSES = 5;
  private static final int MAX_FRAMES = 12;

  @Override
  public String doLayout(ILoggingEvent event) {
    StringBuilder line = new StringBuilder(TIME.format(event.getInstant()));
    line.append(' ').append(Strings.padEnd(event.getLevel().toString(), 5, ' '));
    line.append(' ').append(event.getLoggerName()).append(": ");
    escape(String.valueOf(event.getFormattedMessage()), line);
    IThrowableProxy error = event.getThrowableProxy();
    for (int causes = 0; error != null && causes < MAX_CAUSES; causes++) {
      line.append(" | ").append(error.getClassName());
      escape(error.getMessage() == null ? "" : ": " + error.getMessage(), line);
      StackTraceElementProxy[] frames = error.getStackTraceElementProxyArray();
      for (int frame = 0; frame < Math.min(frames.length, MAX_FRAMES); frame++) {
        line.append(' ').append(frames[frame].getSTEAsString());
      }
      error = error.getCause();
    }
    return line.append('\n').toString();
  }

  private static void escape(String text, StringBuilder line) {
    for (int at = 0; at < Math.min(text.length(), MAX_MESSAGE_CHARS); at++) {
      char c = text.charAt(at);
      switch (Character.getType(c)) {
        case Character.CONTROL,
            Character.FORMAT,
            Character.LINE_SEPARATOR,
            Character.PARAGRAPH_SEPARATOR ->
            line.append(c == '\n' ? "\\n" : "\\u" + HexFormat.of().toHexDigits(c));
        default -> line.append(c);
      }
    }
    if (text.length() > MAX_MESSAGE_CHARS) {
      line.append("...");
    }
  }
}
