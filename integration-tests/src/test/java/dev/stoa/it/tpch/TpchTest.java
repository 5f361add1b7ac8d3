package dev.stoa.it.tpch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.benchmarks.Answer;
import dev.stoa.benchmarks.DuckDb;
import dev.stoa.client.StoaClient;
import dev.stoa.client.internal.Connection;
import dev.stoa.deploy.tpch.TpchData;
import dev.stoa.deploy.tpch.TpchQuery;
import dev.stoa.deploy.tpch.TpchSuite;
import dev.stoa.deploy.tpch.TpchTable;
import dev.stoa.it.SharedCluster;
import java.nio.file.Path;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TpchTest {
  private final StoaClient stoa = StoaClient.connect(SharedCluster.address());

  @TempDir Path folder;

  @Test
  @Tag("long")
  void answersAsDuckDbDoes() throws Exception {
    compare(TpchData.quick(0.01));
  }

  @Test
  @Tag("long")
  void answersAsDuckDbAndTheStandardDoAtScaleOne() throws Exception {
    compare(TpchData.quick(1));

    assertThat(stoa.sql(TpchQuery.Q6.validationText()).toList().get(0).getDecimal("revenue"))
        .isEqualTo(TpchQuery.Q6_AT_SCALE_ONE);
  }

  private void compare(TpchData data) throws Exception {
    try (DuckDb duckDb = new DuckDb(folder.resolve("peer.duckdb"));
        Connection connection = Connection.open(SharedCluster.address())) {
      for (TpchTable table : TpchTable.values()) {
        Path csv = folder.resolve(table.tableName() + ".csv");
        data.writeCsv(table, csv);
        duckDb.load(table, csv);
        data.load(table, connection, rows -> {});
      }
      for (int number = 1; number <= TpchSuite.QUERIES; number++) {
        String sql = TpchSuite.query(number);
        Answer.of(stoa.sql(sql)).check(duckDb.query(sql), sql);
      }
      Random literals = new Random(1);
      for (TpchQuery query : TpchQuery.values()) {
        for (int run = 0; run < 6; run++) {
          String sql = run == 0 ? query.validationText() : query.text(literals);
          Answer expected = duckDb.query(sql);
          assertThat(expected.rows().get(0)).as(sql).doesNotContainNull();
          Answer.of(stoa.sql(sql)).check(expected, sql);
        }
      }
    }
  }

  @AfterEach
  void dropTables() {
    try (stoa) {
      Stream.of(TpchTable.values()).map(TpchTable::tableName).forEach(stoa::dropTableIfExists);
    }
  }
}
