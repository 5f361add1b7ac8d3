package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Runs commands as real processes, none of which outlives this JVM. Thread-safe. */
public final class Launcher implements AutoCloseable {
  private static final Path SCRIPT =
      Path.of("../deploy/target/distribution/bin/stoa").toAbsolutePath();

  private final Path directory;
  private final String javaOptions;
  private final List<Run> runs = new ArrayList<>();
  private final Map<String, String> environment = new HashMap<>();

  /** The commands run in the directory, and leave their output there. */
  public Launcher(Path directory, String javaOptions) {
    this.directory = directory;
    this.javaOptions = javaOptions;
  }

  /** Sets a variable for the commands that start from now on. */
  public synchronized void export(String name, String value) {
    environment.put(name, value);
  }

  /** Runs a command of the distribution, which `package` builds. */
  public Run start(String... arguments) throws IOException {
    List<String> command = new ArrayList<>(List.of(SCRIPT.toString()));
    command.addAll(List.of(arguments));
    return start("stoa", command);
  }

  /** Runs a main class. The name goes into those of its output files. */
  public Run startJava(String name, String classPath, String main, String... arguments)
      throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(Splitter.on(' ').omitEmptyStrings().splitToList(javaOptions));
    command.addAll(List.of("-cp", classPath, main));
    command.addAll(List.of(arguments));
    return start(name, command);
  }

  /** Runs any program to a good end, however long it takes. */
  @CanIgnoreReturnValue
  public Run succeed(List<String> command) throws IOException, InterruptedException {
    Run run = start("program", command);
    assertThat(run.process().waitFor()).as("%s: %s%s", command, run.out(), run.err()).isZero();
    return run;
  }

  private synchronized Run start(String name, List<String> command) throws IOException {
    Path out = directory.resolve(name + "." + runs.size() + ".out");
    Path err = directory.resolve(name + "." + runs.size() + ".err");
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(directory.toFile())
            .redirectOutput(out.toFile())
            .redirectError(err.toFile());
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    builder.environment().put("LC_ALL", "C");
    builder.environment().put("STOA_JAVA_OPTS", javaOptions);
    builder.environment().remove("HADOOP_CONF_DIR");
    builder.environment().putAll(environment);
    Run run = new Run(builder.start(), out, err);
    runs.add(run);
    return run;
  }

  @Override
  public synchronized void close() {
    runs.forEach(Run::kill);
  }

  public static final class Run {
    private final Process process;
    private final Guard guard;
    private final Path outFile;
    private final Path errFile;

    private Run(Process process, Path outFile, Path errFile) throws IOException {
      this.process = process;
      this.guard = new Guard(process);
      this.outFile = outFile;
      this.errFile = errFile;
    }

    public Process process() {
      return process;
    }

    /** Returns the server's address. */
    @CanIgnoreReturnValue
    public String awaitReady() {
      eventually(() -> assertThat(out().endsWith("\n") || !process.isAlive()).isTrue());
      assertThat(out()).as(err()).contains(" is ready at ");
      String ready = out().lines().findFirst().orElseThrow();
      return ready.substring(ready.lastIndexOf(' ') + 1);
    }

    public int exit() {
      eventually(() -> assertThat(process.isAlive()).isFalse());
      return process.exitValue();
    }

    /** Sends SIGKILL, and waits for the process to end. */
    public void kill() {
      process.destroyForcibly().onExit().join();
    }

    /** Sends SIGSTOP. */
    public void pause() {
      guard.signal("STOP");
    }

    public void resume() {
      guard.signal("CONT");
    }

    public String out() {
      return read(outFile);
    }

    /** Leaves out the one notice that no flag of the JVM can silence. */
    public String err() {
      return read(errFile).replaceFirst("WARNING: Using incubator modules.*\n", "");
    }

    private static String read(Path file) {
      try {
        return Files.readString(file);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
