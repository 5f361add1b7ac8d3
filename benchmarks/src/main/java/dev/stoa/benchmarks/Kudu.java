package dev.stoa.benchmarks;

import com.google.common.net.InetAddresses;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.apache.kudu.client.KuduClient;
import org.apache.kudu.client.KuduException;

/** One Kudu master and one tablet server, as child processes that use only the loopback address. */
final class Kudu implements AutoCloseable {
  static final String NAME = "Kudu";

  private static final String HOST = "127.0.0.1";
  private static final Duration PATIENCE = Duration.ofSeconds(90);
  private static final Duration POLL = Duration.ofMillis(200);

  /**
   * With their defaults, the last two would look for time servers and a cloud's metadata service.
   */
  private static final List<String> FLAGS =
      List.of(
          "--webserver_enabled=false",
          "--unlock_unsafe_flags",
          "--unlock_experimental_flags",
          "--logtostderr",
          "--time_source=system_unsync",
          "--wall_clock_jump_detection=disabled");

  private final Path home;
  private final Path folder;
  private final List<Process> servers = new CopyOnWriteArrayList<>();
  private final Thread onExit = new Thread(() -> servers.forEach(Process::destroyForcibly));
  private final KuduClient client;

  /** Takes the folder with the unpacked {@code kudu-binary}, and a new one for the data. */
  Kudu(Path unpacked, Path folder) throws IOException, InterruptedException {
    try (Stream<Path> homes = Files.list(unpacked)) {
      this.home =
          homes.filter(path -> Files.isDirectory(path.resolve("bin"))).findFirst().orElseThrow();
    }
    this.folder = Files.createDirectories(folder);
    String master = freeAddress();
    this.client = new KuduClient.KuduClientBuilder(master).build();
    Runtime.getRuntime().addShutdownHook(onExit);
    try {
      start("kudu-master", "--rpc_bind_addresses=" + master);
      start(
          "kudu-tserver",
          "--rpc_bind_addresses=" + freeAddress(),
          "--tserver_master_addrs=" + master);
      awaitTabletServer();
    } catch (IOException | InterruptedException | RuntimeException e) {
      close();
      throw e;
    }
  }

  KuduClient client() {
    return client;
  }

  @Override
  public void close() throws KuduException {
    try {
      client.close();
    } finally {
      servers.forEach(server -> server.destroyForcibly().onExit().join());
      Runtime.getRuntime().removeShutdownHook(onExit);
    }
  }

  private void start(String program, String... own) throws IOException {
    Path binary = home.resolve("bin").resolve(program);
    if (!binary.toFile().setExecutable(true)) {
      throw new IOException("Cannot make " + binary + " executable");
    }
    List<String> command =
        new ArrayList<>(List.of(binary.toString(), "--fs_wal_dir=" + folder.resolve(program)));
    command.addAll(FLAGS);
    command.addAll(List.of(own));
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(Redirect.appendTo(log().toFile()));
    builder.environment().put("SASL_PATH", home.resolve("lib/sasl2").toString());
    servers.add(builder.start());
  }

  private void awaitTabletServer() throws IOException, InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    KuduException last = null;
    while (servers.stream().allMatch(Process::isAlive) && System.nanoTime() - deadline < 0) {
      try {
        if (client.listTabletServers().getTabletServersCount() > 0) {
          return;
        }
      } catch (KuduException starting) {
        last = starting;
      }
      Thread.sleep(POLL.toMillis());
    }
    throw new IOException("Kudu did not start. It wrote:\n" + Files.readString(log()), last);
  }

  private Path log() {
    return folder.resolve("log");
  }

  private static String freeAddress() throws IOException {
    try (ServerSocket probe = new ServerSocket(0, 1, InetAddresses.forString(HOST))) {
      return HOST + ":" + probe.getLocalPort();
    }
  }
}
