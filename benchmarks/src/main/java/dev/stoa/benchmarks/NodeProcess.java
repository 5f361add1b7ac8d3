package dev.stoa.benchmarks;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

/** A storage node that runs as {@code stoa node}, in a process of its own. */
final class NodeProcess implements AutoCloseable {
  private static final String READY = " is ready at ";

  private final Process process;
  private final String address;

  NodeProcess(Path config, Path log) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(Workbench.launcher().toString(), "node", "--config", config.toString())
            .redirectError(log.toFile());
    builder.environment().merge("STOA_JAVA_OPTS", "-Xmx512m", (own, heap) -> own + " " + heap);
    process = builder.start();
    try (BufferedReader out = process.inputReader(StandardCharsets.UTF_8)) {
      String line = out.readLine();
      if (line == null || !line.contains(READY)) {
        throw new IOException("A node did not start. " + Files.readString(log));
      }
      address = line.substring(line.indexOf(READY) + READY.length());
    } catch (IOException e) {
      close();
      throw e;
    }
  }

  String address() {
    return address;
  }

  /** Sends a signal, by a name such as KILL. */
  void signal(String name) throws IOException, InterruptedException {
    String pid = Long.toString(process.pid());
    if (new ProcessBuilder("sh", "-c", "kill -s \"$0\" \"$1\"", name, pid).start().waitFor() != 0) {
      throw new IOException("Cannot send SIG" + name + " to the node at " + address);
    }
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
