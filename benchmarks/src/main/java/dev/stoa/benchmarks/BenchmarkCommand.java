package dev.stoa.benchmarks;

import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.logging.LogManager;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

/** The program behind {@code benchmarks/run}. */
@Command(
    name = "benchmarks/run",
    description = "Measures Stoa beside its peers. Fails if their answers differ.")
public final class BenchmarkCommand implements Callable<Integer> {
  private static final List<Benchmark> ALL =
      List.of(
          new ScanBenchmark(),
          new TpchBenchmark(),
          new SparkBenchmark(),
          new LoadBenchmark(),
          new UpdateBenchmark(),
          new LookupBenchmark(),
          new EvolveBenchmark(),
          new AdaptBenchmark(),
          new TrojanBenchmark(),
          new CapacityBenchmark(),
          new FailoverBenchmark());
  private static final double LEAST_SCALE = 0.001;
  private static final double GREATEST_SCALE = 1000;

  @Parameters(paramLabel = "NAME", description = "The benchmarks to run. The default is all.")
  List<String> names = new ArrayList<>();

  @Option(names = "--format", description = "table (default) or json.")
  Reporter.Format format = Reporter.Format.TABLE;

  @Option(
      names = "--scale",
      description = "Scales the data, as TPC-H's factor. The targets are for 1 (default).")
  double scale = 1;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Shows this help.")
  boolean help;

  private final Path folder = Path.of(System.getProperty("stoa.benchmarks.folder", "target"));
  private final PrintWriter out = new PrintWriter(System.out, true, StandardCharsets.UTF_8);
  private final PrintWriter err = new PrintWriter(System.err, true, StandardCharsets.UTF_8);

  private BenchmarkCommand() {}

  public static void main(String[] args) {
    LogManager.getLogManager().reset(); // gRPC would log each cancelled call.
    System.exit(
        new CommandLine(new BenchmarkCommand())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .execute(args));
  }

  @Override
  public Integer call() throws Exception {
    List<Benchmark> chosen = names.isEmpty() ? ALL : names.stream().map(this::named).toList();
    if (!(scale >= LEAST_SCALE && scale <= GREATEST_SCALE)) {
      throw wrongUsage("--scale must be from " + LEAST_SCALE + " to " + GREATEST_SCALE + ".");
    }
    err.printf(
        Locale.ROOT,
        "Java %s, %d cores, %d MiB of heap, scale %s%n",
        Runtime.version(),
        Runtime.getRuntime().availableProcessors(),
        Runtime.getRuntime().maxMemory() >> 20,
        scale);
    Reporter reporter = new Reporter(format, out);
    for (Benchmark benchmark : chosen) {
      try (Workbench bench = new Workbench(folder, scale, err)) {
        benchmark.run(bench, measurement -> reporter.print(benchmark.name(), measurement));
      } catch (Answer.MismatchException e) {
        err.println(e.getMessage());
        return ExitCode.SOFTWARE;
      }
    }
    return ExitCode.OK;
  }

  private Benchmark named(String name) {
    Map<String, Benchmark> known = new LinkedHashMap<>();
    for (Benchmark benchmark : ALL) {
      known.put(benchmark.name(), benchmark);
      known.putAll(benchmark.parts());
    }
    Benchmark named = known.get(name);
    if (named == null) {
      throw wrongUsage("There is no benchmark '" + name + "'. Choose from " + known.keySet() + ".");
    }
    return named;
  }

  private ParameterException wrongUsage(String message) {
    return new ParameterException(new CommandLine(this), message);
  }
}
