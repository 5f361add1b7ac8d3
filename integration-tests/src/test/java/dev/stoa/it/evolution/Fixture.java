package dev.stoa.it.evolution;

import dev.stoa.client.Table;
import dev.stoa.it.SharedCluster;
import dev.stoa.it.cluster.TestClient;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A client of the shared cluster. A {@code $} begins the name of a table that is the test's own.
 */
final class Fixture implements AfterEachCallback {
  private static final AtomicInteger tests = new AtomicInteger();

  final TestClient client = new TestClient(SharedCluster.address());
  private final String prefix = "evolution" + tests.incrementAndGet() + "_";

  String expand(String text) {
    return text.replace("$", prefix);
  }

  void run(String... statements) {
    for (String statement : statements) {
      client.execute(expand(statement));
    }
  }

  /** Returns each row as its values between bars. */
  List<String> lines(String query) {
    return client.rows(expand(query)).stream()
        .map(row -> row.stream().map(String::valueOf).collect(Collectors.joining("|")))
        .toList();
  }

  Table table(String name) {
    return client.table(expand(name));
  }

  @Override
  public void afterEach(ExtensionContext context) {
    try (client) {
      client.sdk().listTables().stream()
          .filter(name -> name.startsWith(prefix))
          .forEach(client.sdk()::dropTable);
    }
  }
}
