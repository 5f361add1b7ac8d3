package dev.stoa.benchmarks;

import com.google.common.base.Splitter;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.google.common.net.InetAddresses;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;

/** A PostgreSQL server of its own, from the machine's binaries, that listens only on loopback. */
public final class Postgres implements SqlPeer {
  private static final String HOST = "127.0.0.1";
  private static final String ROLE = "benchmark";

  /** The server refuses to run as root. */
  private static final String UNPRIVILEGED_USER = "nobody";

  private static final Path DEBIAN_VERSIONS = Path.of("/usr/lib/postgresql");

  /** With a minimal log, a new table is synced at its commit and not written twice. */
  private static final List<String> SETTINGS =
      List.of(
          "listen_addresses = '" + HOST + "'",
          "unix_socket_directories = ''",
          "shared_buffers = 1GB",
          "work_mem = 512MB",
          "wal_level = minimal",
          "max_wal_senders = 0",
          "autovacuum = off");

  private final Path binaries;
  private final boolean isRoot = System.getProperty("user.name").equals("root");

  /** Not in the checkout, which the unprivileged user may be unable to reach. */
  private final Path folder = Files.createTempDirectory("stoa-postgres-");

  private final Thread onExit = new Thread(this::stop);
  private final String url;
  private final Connection connection;

  public Postgres(Path binaries) throws IOException, SQLException {
    this.binaries = binaries;
    Runtime.getRuntime().addShutdownHook(onExit);
    String password = UUID.randomUUID().toString();
    Path passwordFile = Files.writeString(folder.resolve("password"), password);
    if (isRoot) {
      Files.setOwner(
          folder,
          folder
              .getFileSystem()
              .getUserPrincipalLookupService()
              .lookupPrincipalByName(UNPRIVILEGED_USER));
      Files.setOwner(passwordFile, Files.getOwner(folder));
    }
    run(
        "initdb",
        "--no-sync",
        "--locale=C",
        "--encoding=UTF8",
        "--auth=scram-sha-256",
        "--username=" + ROLE,
        "--pwfile=" + passwordFile);
    int port = freePort();
    Files.write(
        data().resolve("postgresql.auto.conf"),
        Stream.concat(SETTINGS.stream(), Stream.of("port = " + port)).toList());
    run("pg_ctl", "start", "--wait", "--log=" + folder.resolve("log"));
    this.url =
        "jdbc:postgresql://"
            + HOST
            + ":"
            + port
            + "/postgres?user="
            + ROLE
            + "&password="
            + password;
    this.connection = DriverManager.getConnection(url);
  }

  /** Returns the folder of the server's programs: on the PATH, or where Debian puts them. */
  public static Optional<Path> findBinaries() throws IOException {
    List<Path> folders = new ArrayList<>();
    Splitter.on(File.pathSeparator)
        .omitEmptyStrings()
        .split(System.getenv().getOrDefault("PATH", ""))
        .forEach(entry -> folders.add(Path.of(entry)));
    if (Files.isDirectory(DEBIAN_VERSIONS)) {
      try (Stream<Path> versions = Files.list(DEBIAN_VERSIONS)) {
        versions
            .sorted(Comparator.reverseOrder())
            .forEach(version -> folders.add(version.resolve("bin")));
      }
    }
    return folders.stream()
        .filter(folder -> Files.isExecutable(folder.resolve("initdb")))
        .findFirst();
  }

  /** Returns a JDBC URL with the credentials of a superuser. */
  public String url() {
    return url;
  }

  @Override
  public String name() {
    return "PostgreSQL";
  }

  @Override
  public String numbers(int count) {
    return "(SELECT generate_series(0::BIGINT, " + (count - 1) + ") AS i) AS n";
  }

  @Override
  public void commit(List<String> statements) throws SQLException {
    Jdbc.commit(connection, statements);
  }

  @Override
  public void prepareJoin(String table, String key) throws SQLException {
    Jdbc.execute(connection, "ANALYZE");
  }

  @Override
  public Answer query(String sql) throws SQLException {
    return Jdbc.query(connection, sql);
  }

  @Override
  public void close() throws SQLException {
    try {
      connection.close();
    } finally {
      stop();
      Runtime.getRuntime().removeShutdownHook(onExit);
    }
  }

  private void stop() {
    try {
      if (Files.exists(data().resolve("postmaster.pid"))) {
        run("pg_ctl", "stop", "--wait", "--mode=immediate");
      }
      MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Path data() {
    return folder.resolve("data");
  }

  private void run(String program, String... arguments) throws IOException {
    List<String> command =
        new ArrayList<>(isRoot ? List.of("runuser", "-u", UNPRIVILEGED_USER, "--") : List.of());
    command.addAll(List.of(binaries.resolve(program).toString(), "--pgdata=" + data()));
    command.addAll(List.of(arguments));
    Process process =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException("PostgreSQL's " + program + " failed. It wrote:\n" + output);
    }
  }

  private static int freePort() throws IOException {
    try (ServerSocket probe = new ServerSocket(0, 1, InetAddresses.forString(HOST))) {
      return probe.getLocalPort();
    }
  }
}
