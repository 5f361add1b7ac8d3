package dev.stoa.deploy;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.RollingPolicyBase;
import ch.qos.logback.core.rolling.RolloverFailure;
import ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy;
import ch.qos.logback.core.util.FileSize;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.bridge.SLF4JBridgeHandler;

/** Directs the log of a server. Until then, {@code logback.xml} shows only Stoa's own errors. */
final class Logs {
  private static final String PATTERN =
      "%d{yyyy-MM-dd'T'HH:mm:ss.SSSX,UTC} %-5level [%thread] %logger: %msg%n";
  private static final FileSize FILE_SIZE = FileSize.valueOf("32MB");

  private Logs() {}

  /** Adds Stoa's notable events, such as changes of leader, for a service manager to collect. */
  static void toStandardError() {
    context().getLogger("dev.stoa").setLevel(Level.INFO);
  }

  /** Sends those events, and the warnings of HDFS and ZooKeeper, to a file of bounded size. */
  static void toFile(Path file) {
    LoggerContext context = context();
    context.reset();
    PatternLayoutEncoder encoder = new PatternLayoutEncoder();
    encoder.setContext(context);
    encoder.setPattern(PATTERN);
    encoder.setCharset(StandardCharsets.UTF_8);
    encoder.start();

    RollingFileAppender<ILoggingEvent> appender = new RollingFileAppender<>();
    appender.setContext(context);
    appender.setFile(file.toString());
    appender.setEncoder(encoder);

    KeepOneOldFile rolling = new KeepOneOldFile();
    rolling.setContext(context);
    rolling.setParent(appender);
    rolling.start();

    SizeBasedTriggeringPolicy<ILoggingEvent> trigger = new SizeBasedTriggeringPolicy<>();
    trigger.setMaxFileSize(FILE_SIZE);
    trigger.start();

    appender.setRollingPolicy(rolling);
    appender.setTriggeringPolicy(trigger);
    appender.start();
    context.getLogger(Logger.ROOT_LOGGER_NAME).addAppender(appender);
    context.getLogger(Logger.ROOT_LOGGER_NAME).setLevel(Level.WARN);
    context.getLogger("dev.stoa").setLevel(Level.INFO);
    SLF4JBridgeHandler.install();
  }

  private static LoggerContext context() {
    return (LoggerContext) LoggerFactory.getILoggerFactory();
  }

  /** Logback's own policies would read the directory's name as a pattern. */
  private static final class KeepOneOldFile extends RollingPolicyBase {
    @Override
    public String getActiveFileName() {
      return getParentsRawFileProperty();
    }

    @Override
    public void rollover() {
      String file = getActiveFileName();
      try {
        Files.move(Path.of(file), Path.of(file + ".old"), StandardCopyOption.REPLACE_EXISTING);
      } catch (IOException e) {
        throw new RolloverFailure("Cannot rename " + file, e);
      }
    }
  }
}
