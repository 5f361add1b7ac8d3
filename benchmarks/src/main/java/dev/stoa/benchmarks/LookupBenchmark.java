package dev.stoa.benchmarks;

import dev.stoa.client.Durability;
import java.util.Random;
import java.util.function.Consumer;

/** Reading one row by its key, and one cell by its oid. */
final class LookupBenchmark implements Benchmark {
  private static final int GETS = 80_000;
  private static final double GET_TARGET = 5;

  @Override
  public String name() {
    return "lookup";
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    try (StoaCluster stoa = bench.startStoa()) {
      report.accept(get(bench, stoa));
      new OidLookups(bench, stoa).run(report);
    }
  }

  private static Measurement get(Workbench bench, StoaCluster stoa) throws Exception {
    int rows = bench.scaled(Accounts.ROWS_AT_SCALE_ONE);
    long[] ids = new Random(1).longs(bench.repeats(GETS), 0, rows).toArray();
    Answer[] actual = new Answer[ids.length];
    Answer[] expected = new Answer[ids.length];
    try (Kudu kudu = bench.startKudu()) {
      StoaAccounts ours = new StoaAccounts(stoa.client(), "accounts", Durability.HSYNC, rows);
      KuduAccounts theirs = new KuduAccounts(kudu.client(), rows);
      Measurement measurement =
          Turns.latency(
              "get by key",
              Kudu.NAME,
              GET_TARGET,
              ids.length,
              i -> actual[i] = ours.get(ids[i]),
              i -> expected[i] = theirs.get(ids[i]));
      for (int i = 0; i < ids.length; i++) {
        actual[i].check(expected[i], "the row with id " + ids[i]);
      }
      return measurement;
    }
  }
}
