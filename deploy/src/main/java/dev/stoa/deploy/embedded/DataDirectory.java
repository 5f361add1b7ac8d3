package dev.stoa.deploy.embedded;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The directory of an embedded cluster, held against other clusters until it is closed. */
public final class DataDirectory implements AutoCloseable {
  /** The first file to be created, so it also marks the directory as Stoa's. */
  private static final String LOCK_FILE = "stoa.lock";

  /** Hadoop splits paths at commas, quotes them for a shell, and uses them as format strings. */
  private static final String UNUSABLE_CHARACTERS = ",'%";

  /** A process that closes any channel to a file loses its lock, so it must not open a second. */
  private static final Set<Path> heldHere = ConcurrentHashMap.newKeySet();

  private final Path root;
  private final FileChannel lock;

  private DataDirectory(Path root, FileChannel lock) {
    this.root = root;
    this.lock = lock;
  }

  /** Takes a directory that is missing, empty, or an embedded cluster's that nobody is running. */
  public static DataDirectory lock(Path directory) {
    try {
      checkName(directory.toAbsolutePath());
      if (Files.exists(directory) && !Files.isDirectory(directory)) {
        throw Failure.invalidRequest("%s is not a directory. Name another with --data.", directory);
      }
      Path root = Files.createDirectories(directory).toRealPath();
      checkName(root);
      checkIsOurs(root);
      if (!heldHere.add(root)) {
        throw inUse(root);
      }
      try {
        return new DataDirectory(root, takeLock(root));
      } catch (IOException | RuntimeException e) {
        heldHere.remove(root);
        throw e;
      }
    } catch (IOException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "Cannot use %s: %s. Name another with --data.",
          directory,
          e);
    }
  }

  /** As {@link #lock}, for a directory that must already hold a cluster. */
  public static DataDirectory lockExisting(Path directory) {
    if (!Files.isDirectory(directory.resolve("hdfs/name"))) {
      throw Failure.invalidRequest(
          "%s holds no cluster. Name the directory that `stoa start` used.", directory);
    }
    return lock(directory);
  }

  public Path logFile() {
    return root.resolve("logs").resolve("stoa.log");
  }

  Path configFile() {
    return root.resolve("stoa.properties");
  }

  Path hdfs() {
    return root.resolve("hdfs");
  }

  Path zooKeeper() {
    return root.resolve("zookeeper");
  }

  /** Returns the settings of the last run, with any that the user has added since. */
  Map<String, String> readSettings() {
    return Files.exists(configFile()) ? ClusterConfig.readValues(configFile()) : Map.of();
  }

  /** Replaces the settings in one step. */
  void writeSettings(Map<String, String> settings) throws IOException {
    Properties properties = new Properties();
    properties.putAll(settings);
    StringWriter escaped = new StringWriter();
    properties.store(escaped, null);
    List<String> lines = new ArrayList<>();
    lines.add("# Each start sets the addresses of HDFS and ZooKeeper, and keeps the other keys.");
    escaped
        .toString()
        .lines()
        .filter(line -> !line.startsWith("#"))
        .map(
            line ->
                line.replaceAll("(?<==.{0,999})\\\\:", ":")) // Only a key needs its colons escaped.
        .sorted()
        .forEach(lines::add);
    Path draft = root.resolve("stoa.properties.new");
    Files.write(draft, lines);
    Files.move(draft, configFile(), StandardCopyOption.ATOMIC_MOVE);
  }

  @Override
  public void close() throws IOException {
    try {
      lock.close();
    } finally {
      heldHere.remove(root);
    }
  }

  @Override
  public String toString() {
    return root.toString();
  }

  private static void checkName(Path directory) {
    String name = directory.toString();
    if (name.chars().anyMatch(c -> UNUSABLE_CHARACTERS.indexOf(c) >= 0) || name.contains("${")) {
      throw Failure.invalidRequest(
          "HDFS cannot use %s, since the path has a comma, an apostrophe, %% or ${. "
              + "Name another directory with --data.",
          directory);
    }
  }

  private static void checkIsOurs(Path root) throws IOException {
    Set<String> names;
    try (Stream<Path> entries = Files.list(root)) {
      names = entries.map(entry -> entry.getFileName().toString()).collect(Collectors.toSet());
    }
    boolean empty = Set.of("lost+found").containsAll(names);
    boolean hasCluster =
        Files.isDirectory(root.resolve("hdfs/name")) && names.contains("stoa.properties");
    if (!empty && !names.contains(LOCK_FILE) && !hasCluster) {
      throw Failure.invalidRequest(
          "%s holds files that are not Stoa's. Name a new or empty directory with --data.", root);
    }
  }

  private static FileChannel takeLock(Path root) throws IOException {
    FileChannel channel =
        FileChannel.open(
            root.resolve(LOCK_FILE), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    try {
      if (channel.tryLock() == null) {
        throw inUse(root);
      }
      return channel;
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  private static Failure inUse(Path root) {
    return Failure.of(
        ErrorCode.UNAVAILABLE,
        "%s is in use by a running cluster. Stop that, or name another directory with --data.",
        root);
  }
}
