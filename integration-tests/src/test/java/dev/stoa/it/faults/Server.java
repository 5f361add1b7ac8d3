package dev.stoa.it.faults;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.it.cluster.Launcher;
import dev.stoa.it.cluster.Proxy;
import dev.stoa.it.cluster.ZooKeeperProxy;
import dev.stoa.it.faults.ServerMain.Role;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A node or coordinator in a process of its own, with a proxy on each of its lines but HDFS's. */
final class Server implements AutoCloseable {
  /** The proxies hold the server's ports here, so none is given away while the server is down. */
  private static final String ADVERTISED_HOST = "127.0.0.2";

  private static final String BIND_HOST = "127.0.0.3";
  private static final int KILLED = 128 + 9;

  /** On a busy machine, a server may give up on ZooKeeper before it has loaded its classes. */
  private static final int START_ATTEMPTS = 5;

  private final Resources resources = new Resources();
  private final String name;
  private final Role role;
  private final Launcher launcher;
  private final String classPath;
  private final Path configFile;
  private final Proxy toZooKeeper;
  private final List<Proxy> fromCallers = new ArrayList<>();
  private volatile Launcher.Run run;
  private volatile long skewMillis;

  Server(
      String name,
      Role role,
      Map<String, String> settings,
      Path directory,
      Launcher launcher,
      String classPath)
      throws IOException {
    this.name = name;
    this.role = role;
    this.launcher = launcher;
    this.classPath = classPath;
    this.configFile = directory.resolve(name + ".properties");
    this.toZooKeeper =
        resources.add(new ZooKeeperProxy(settings.get(ClusterConfig.ZOOKEEPER_ADDRESS)));
    fromCallers.add(resources.add(Proxy.inFront(ADVERTISED_HOST, BIND_HOST)));

    Map<String, String> own = new TreeMap<>(settings);
    own.put(ClusterConfig.ZOOKEEPER_ADDRESS, toZooKeeper.address());
    own.put(ClusterConfig.BIND_HOST, BIND_HOST);
    own.put(ClusterConfig.ADVERTISED_HOST, ADVERTISED_HOST);
    if (role == Role.NODE) {
      Proxy direct = resources.add(Proxy.inFront(ADVERTISED_HOST, BIND_HOST));
      fromCallers.add(direct);
      own.put(ClusterConfig.DIRECT_PORT, Integer.toString(direct.port()));
    }
    Files.write(configFile, own.entrySet().stream().map(Object::toString).toList());
  }

  String address() {
    return fromCallers.get(0).address();
  }

  boolean isNode() {
    return role == Role.NODE;
  }

  Proxy toZooKeeper() {
    return toZooKeeper;
  }

  List<Proxy> fromCallers() {
    return List.copyOf(fromCallers);
  }

  /** Returns once the server listens. */
  void start() {
    for (int attempt = 1; ; attempt++) {
      Launcher.Run started = launch();
      try {
        assertThat(started.awaitReady()).isEqualTo(address());
        run = started;
        return;
      } catch (AssertionError e) {
        started.kill();
        if (attempt == START_ATTEMPTS || !started.err().contains("ZooKeeper at")) {
          throw e;
        }
      }
    }
  }

  void kill() {
    run.kill();
    assertThat(run.exit()).as("the exit status of %s", name).isEqualTo(KILLED);
  }

  void pause() {
    run.pause();
  }

  void resume() {
    run.resume();
  }

  /** Returns once the server's wall clock is so far ahead of the true time. */
  void skewClock(long millis) {
    skewMillis = millis;
    try {
      Writer input = run.process().outputWriter(StandardCharsets.UTF_8);
      input.write(millis + "\n");
      input.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    eventually(() -> assertThat(run.out().strip()).endsWith(ServerMain.confirmation(millis)));
  }

  void checkAlive() {
    assertThat(run.process().isAlive()).as("%s is alive", name).isTrue();
  }

  @Override
  public void close() {
    resources.close();
  }

  @Override
  public String toString() {
    return name + " at " + address();
  }

  private Launcher.Run launch() {
    try {
      return launcher.startJava(
          name,
          classPath,
          ServerMain.class.getName(),
          role.name(),
          configFile.toString(),
          Integer.toString(fromCallers.get(0).port()),
          Long.toString(skewMillis));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
