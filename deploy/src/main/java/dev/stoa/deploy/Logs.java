package dev.stoa.deploy;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.RollingPolicyBase;
import ch.qos.logback.core.rolling.RolloverFailure;
import ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy;
import ch.qos.logback.core.util.FileSize;
import com.google.common.base.Ascii;
import com.google.common.base.Strings;
import dev.stoa.core.error.Failure;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.bridge.SLF4JBridgeHandler;

/** Directs the log of a server. Until then, {@code logback.xml} shows only Stoa's own errors. */
final class Logs {
  private static final String LEVEL_VARIABLE = "STOA_LOG_LEVEL";
  private static final List<Level> LEVELS =
      List.of(Level.ERROR, Level.WARN, Level.INFO, Level.DEBUG);

  /** Records of what users did, which no level turns off. */
  private static final List<String> RECORDS = List.of("dev.stoa.audit", "dev.stoa.slow");

  /**
   * These warn of what is normal: a missing native library that Stoa does not need, a client that
   * has left, and each attempt to reach ZooKeeper, whose loss and return Stoa logs once.
   */
  private static final List<String> CHATTY =
      List.of(
          "org.apache.hadoop.util.NativeCodeLoader",
          "io.grpc.netty.NettyServerHandler",
          "org.apache.zookeeper.ClientCnxn",
          "org.apache.curator");

  /** The servers within `stoa start`, whose warnings are of settings that Stoa has chosen. */
  private static final List<String> EMBEDDED =
      List.of(
          "org.apache.hadoop.hdfs.server",
          "org.apache.hadoop.security.authentication.server",
          "org.apache.zookeeper.server");

  private static final FileSize FILE_SIZE = FileSize.valueOf("32MB");

  private Logs() {}

  /** Adds notable events, such as changes of leader, for a service manager to collect. */
  static void toStandardError() {
    setLevels(level(System.getenv(LEVEL_VARIABLE)));
  }

  /** Sends those events to a file of bounded size. */
  static void toFile(Path file) {
    Level level = level(System.getenv(LEVEL_VARIABLE));
    LoggerContext context = context();
    context.reset();
    LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
    encoder.setContext(context);
    encoder.setLayout(new LogLine());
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
    setLevels(level);
  }

  static Level level(@Nullable String name) {
    return Strings.isNullOrEmpty(name)
        ? Level.INFO
        : LEVELS.stream()
            .filter(level -> Ascii.equalsIgnoreCase(level.toString(), name))
            .findAny()
            .orElseThrow(
                () ->
                    Failure.invalidRequest(
                        "%s is '%s'. Set it to error, warn, info or debug.", LEVEL_VARIABLE, name));
  }

  /** Libraries never go below INFO, where they would print the headers of calls, and so tokens. */
  private static void setLevels(Level level) {
    LoggerContext context = context();
    context
        .getLogger(Logger.ROOT_LOGGER_NAME)
        .setLevel(
            level.equals(Level.DEBUG)
                ? Level.INFO
                : level.equals(Level.ERROR) ? Level.ERROR : Level.WARN);
    context.getLogger("dev.stoa").setLevel(level);
    if (!level.equals(Level.DEBUG)) {
      CHATTY.forEach(name -> context.getLogger(name).setLevel(Level.OFF));
      EMBEDDED.forEach(name -> context.getLogger(name).setLevel(Level.ERROR));
    }
    RECORDS.forEach(name -> context.getLogger(name).setLevel(Level.INFO));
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
