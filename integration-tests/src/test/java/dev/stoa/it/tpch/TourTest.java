package dev.stoa.it.tpch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cli.Terminal;
import dev.stoa.client.StoaClient;
import dev.stoa.deploy.demo.Tour;
import dev.stoa.it.SharedCluster;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Map;
import org.junit.jupiter.api.Test;

class TourTest {
  @Test
  void showsEachStepsResult() throws IOException {
    StringWriter out = new StringWriter();
    StringWriter progress = new StringWriter();
    Terminal terminal =
        new Terminal(
            InputStream.nullInputStream(), out, new PrintWriter(progress), Map.of(), false, true);

    try (StoaClient stoa = StoaClient.connect(SharedCluster.address())) {
      try {
        Tour.run(SharedCluster.address(), 0.01, terminal);
      } finally {
        stoa.dropTableIfExists("lineitem");
      }
    }

    assertThat(progress.toString()).contains("16,384 rows");
    assertThat(out.toString())
        .containsSubsequence(
            "60,175 rows",
            "380456.00",
            "1193053.2253",
            "EXPLAIN",
            "l_quantity",
            "l_orderkey=7",
            "Cleaning wrote",
            "earlier",
            "DECOMPOSE",
            "MERGE",
            " reused, ");
  }
}
