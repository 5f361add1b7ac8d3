package dev.stoa.it.console;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import com.sun.net.httpserver.HttpServer;
import dev.stoa.client.BulkLoad;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.node.server.StorageNodeServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.io.TempDir;

/** Every page in a browser, as a standby serves it. */
class ConsoleTest {
  private static final int ORDERS = 20_000;
  private static final String MARKUP = "<img src=x onerror=\"alert(1)\">";
  private static final String OPERATORS = "[aria-label=Operators]";
  private static final String UPLOAD = "[aria-label='Load a file']";

  private static PrivateCluster cluster;
  private static StorageNodeServer node;
  private static TestClient client;
  private static String console;
  private static Browser browser;

  @TempDir Path folder;

  @BeforeAll
  static void start() throws IOException {
    cluster = new PrivateCluster();
    browser = cluster.closeLater(new Browser());
    node = cluster.startNode();
    CoordinatorServer leader = cluster.startCoordinator();
    console = cluster.startCoordinator().webUrl();
    client = cluster.closeLater(new TestClient(leader.address()));
    client.execute(
        "CREATE TABLE orders (id INT PRIMARY KEY, price INT, city VARCHAR)"
            + " WITH (tablets = 2, adaptive = 'segment', auto_clean = false)");
    try (BulkLoad load = client.table("orders").beginLoad()) {
      for (int id = 0; id < ORDERS; id++) {
        load.addRow(id, id * 7919 % ORDERS, List.of("Oslo", "Lima", "Pune").get(id % 3));
      }
      load.commit();
    }
  }

  @AfterAll
  static void stop() {
    cluster.close();
  }

  @AfterEach
  void noScriptFailedAndNothingWasBlocked(TestInfo test) {
    node.afterEvolveStep(step -> {});
    browser.screenshot(test.getTestMethod().orElseThrow().getName());
    assertThat(browser.takeErrors()).isEmpty();
  }

  @Test
  void showsNodesAndTablets() {
    browser.open(console);
    browser.awaitText(".figures", client.address(), "all served");
    browser.awaitText("[aria-label=Nodes]", node.address(), "serving");
    browser.awaitText("[aria-label='Tablets by node']", node.address(), "orders\t\n2");
  }

  @Test
  void showsATablesEncodingsSharedBytesAndAppendix() {
    client.execute("COPY TABLE orders TO archive");
    client.execute("ALTER TABLE archive ADD COLUMN twice INT AS price * 2");
    browser.open(console, "tables");
    browser.paste("[type=search]", "ARCH");
    eventually(
        () -> assertThat(browser.texts("tbody tr")).containsExactly("archive\t20,000\t4\t2\t1"));
    browser.click("table", "archive");

    browser.awaitText("[aria-label=Columns]", "twice");
    List<String> columns = browser.texts("[aria-label=Columns] tbody tr");
    assertThat(columns.get(1)).matches("price\tINT\t.*\t\n([0-9.]+ KiB)\t\\1\tSegments");
    assertThat(columns.get(2)).startsWith("city\tVARCHAR\tdictionary");
    assertThat(columns.get(3)).matches("twice\tINT\t.*\t\n[0-9.]+ KiB\t0 B\tSegments");

    client.execute("UPDATE archive SET price = 0 WHERE id < 7");
    browser.awaitText(".figures", "Appendix\n7\n");
  }

  @Test
  void drawsSegmentsAsQueriesMakeThem() {
    browser.open(console, "segments", "orders", "price");
    browser.awaitText("[aria-label='Value ranges']", "no segments");

    eventually(
        () -> {
          assertThat(client.number("SELECT count(*) FROM orders WHERE price BETWEEN 9000 AND 9009"))
              .isEqualTo(10);
          node.settleSegments();
          assertThat(browser.texts(".strip:has(.segment:not(.heat0, .virtual))")).hasSize(2);
        });

    long segments =
        client.connection().admin().listSegments("orders", "price").getChunksList().stream()
            .mapToLong(chunk -> chunk.getSegmentsCount())
            .sum();
    eventually(() -> assertThat(browser.texts(".segment")).hasSize((int) segments));
  }

  @Test
  void showsTheStepsOfARunningJobAndCancelsIt() {
    CountDownLatch resume = holdEvolutions();
    try {
      browser.open(console, "sql");
      browser.runSql("PARTITION TABLE orders INTO cheap WHERE price < 5, dear");
      browser.awaitText(".results .steps", "of 2");
      browser.click("nav", "Jobs");
      browser.awaitText("[aria-label=Running]", "evolve orders", "of 2");

      browser.click("[aria-label=Running]", "Cancel");
      browser.awaitText("[aria-label=Ended]", "cancelled");
    } finally {
      resume.countDown();
    }
    assertThat(client.connection().listTables()).doesNotContain("cheap", "dear");
  }

  @Test
  void runsAScriptUpToItsFirstErrorAndShowsExactValues() {
    browser.open(console, "sql");
    browser.runSql(
        """
        CREATE TABLE exact (n BIGINT, d DECIMAL(38,20), t VARCHAR); -- not; a statement
        INSERT INTO exact VALUES (9007199254740993, 0.10000000000000000001, 'a;''b'), (1, 2, NULL);
        SELECT * FROM exact ORDER BY n DESC;
        SELECT nothing FROM exact;
        DROP TABLE exact""");

    browser.awaitText(".results .problem", "nothing");
    assertThat(browser.texts(".place mark")).containsExactly("n");
    assertThat(browser.texts(".results .badge")).containsExactly("done", "done", "done", "failed");
    assertThat(browser.texts(".results tbody tr"))
        .containsExactly(
            "9007199254740993\t0.10000000000000000001\ta;'b", "1\t2.00000000000000000000\tNULL");
    assertThat(client.connection().listTables()).contains("exact");
  }

  @Test
  void boundsAResultAndCancelsAQuery() {
    browser.open(console, "sql");
    browser.runSql("SELECT id FROM orders; SELECT repeat('x', 5000)");
    browser.awaitText(".results .note", "first 1,000 rows", "1 long value");
    assertThat(browser.texts(".results td")).hasSize(1001).endsWith("x".repeat(4096) + "…");

    browser.runSql(
        "SELECT count(*) FROM orders a, orders b, orders c WHERE a.id + b.id + c.id < a.price");
    browser.click(".editor", "Cancel");
    browser.awaitText(".results .badge", "cancelled");
    eventually(() -> assertThat(node.openScans()).isZero());
  }

  @Test
  void theWorkbenchCreatesLoadsDisplaysAndEvolves() throws IOException {
    browser.open(console, "workbench");
    browser.paste("[aria-label='New table'] [name=output]", "staff");
    browser.paste("[name=definition]", "employee VARCHAR NOT NULL, skill VARCHAR, address VARCHAR");
    browser.click("main", "Create");
    browser.awaitText("main .success", "Created staff.");

    String rows =
        "employee,skill,address\nAda,typing,Elm St\nAda,juggling,Elm St\nBo,typing,Oak St\n";
    upload("staff", "bad.csv", rows + ",whittling,Ash St\n");
    browser.awaitText(UPLOAD + " .problem", "bad.csv", "5");
    assertThat(client.number("SELECT count(*) FROM staff")).isZero();
    upload("staff", "staff.csv", rows);
    browser.awaitText(UPLOAD, "Loaded 3 rows into staff.");
    browser.awaitText("[aria-label=staff]", "Ada\tjuggling\tElm St");

    browser.click(OPERATORS, "Decompose table");
    browser.paste(OPERATORS + " [name=table]", "staff");
    browser.paste("[name=first]", "skills");
    browser.click("div:has(> label > [name=firstColumns])", "employee");
    browser.click("div:has(> label > [name=firstColumns])", "skill");
    queue("second", "homes", "secondColumns", "employee, address");
    browser.click(OPERATORS, "Merge tables");
    queue("table", "skills", "other", "homes", "output", "again");
    browser.click(OPERATORS, "Drop column");
    queue("table", "again", "column", "salary");

    CountDownLatch resume = holdEvolutions();
    try {
      browser.click(OPERATORS, "Execute 3 operators");
      browser.awaitText(".evolution:has(.steps)", "DECOMPOSE", "running");
    } finally {
      resume.countDown();
    }
    browser.awaitText(".evolution", "distinction", "filtering", "homes: 2 rows", "again: 3 rows");
    browser.awaitText(".evolution .problem", "salary");
    assertThat(browser.texts(".queue code"))
        .containsExactly("ALTER TABLE \"again\" DROP COLUMN \"salary\"");
    browser.click(".queue", "Remove");
    browser.click("[aria-label=Tables] tr:has(a[href$=homes])", "Display");
    browser.awaitText("[aria-label=homes]", "Ada\tElm St", "Bo\tOak St");
  }

  @Test
  void markupAndQuotesInNamesAndValuesStayText() throws IOException {
    String table = MARKUP + "'/%#; --";
    String column = "<b>a, \"b\"</b>";
    browser.open(console, "workbench");
    upload(table, "<i>.csv", "id,\"<b>a, \"\"b\"\"</b>\"\n1,<script>alert(1)</script>\n");
    browser.awaitText(".workbench .rows", column, "<script>alert(1)</script>");
    browser.click(OPERATORS, "Add column");
    queue("table", table, "column", MARKUP, "type", "INT");
    browser.click(OPERATORS, "Execute 1 operator");
    browser.awaitText(".evolution", table + ": 1 row");
    assertNoMarkup();

    browser.click("[aria-label=Tables]", table);
    browser.awaitText("main", table, column, MARKUP + "\tINT");
    assertNoMarkup();
    browser.click("[aria-label=Columns] tr:nth-child(2)", "Segments");
    browser.awaitText("option:checked", table, column);
    browser.click(".editor", "Run");
    browser.awaitText(".results", "done");
    assertNoMarkup();
    for (String page : List.of("Cluster", "Jobs")) {
      browser.click("nav", page);
      browser.awaitText("main tbody", table);
      assertNoMarkup();
    }
    browser.open(console, "tables", "<b>missing");
    browser.awaitText(".problem", "<b>missing");
    assertNoMarkup();
  }

  @Test
  void aPageOfAnotherOriginCannotMakeItAct() throws IOException {
    client.execute("CREATE TABLE victim (n INT)");
    HttpServer other =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    other.createContext(
        "/",
        exchange -> {
          byte[] page = "<!doctype html><body>".getBytes(StandardCharsets.UTF_8);
          exchange.sendResponseHeaders(200, page.length);
          exchange.getResponseBody().write(page);
          exchange.close();
        });
    other.start();
    String drop =
        """
        const drop = options => fetch(arguments[0] + 'api/sql?id=1',
            {method: 'POST', body: 'DROP TABLE victim', ...options}).then(r => r.text(), () => 'blocked');
        const marked = {headers: {'X-Stoa-Console': '1'}};
        """;
    try {
      browser.open("http://127.0.0.1:" + other.getAddress().getPort() + "/");
      Object outcomes =
          browser.run(
              drop
                  + """
                  const add = (tag, properties) =>
                      document.body.appendChild(Object.assign(document.createElement(tag), properties));
                  const loaded = element => new Promise(done => element.onload = done);
                  const target = add('iframe', {name: 'target'});
                  const form = add('form',
                      {method: 'POST', enctype: 'text/plain', target: 'target', action: arguments[0] + 'api/sql?id=2'});
                  form.append(add('input', {name: 'DROP TABLE victim --'}));
                  form.submit();
                  return Promise.all([drop(marked), drop({}), drop({mode: 'no-cors'}), loaded(target)])
                      .then(outcomes => outcomes.slice(0, 2));""",
              console);
      assertThat(outcomes).isEqualTo(List.of("blocked", "blocked"));
    } finally {
      other.stop(0);
    }
    browser.open(console.replace("127.0.0.1", Browser.REBOUND_NAME));
    assertThat(browser.run(drop + "return drop(marked)", "/").toString())
        .containsAnyOf("blocked", "does not answer to that name");
    assertThat(browser.texts("body").get(0)).contains("does not answer to that name");
    assertThat(client.connection().listTables()).contains("victim");

    browser.open(console);
    assertThat(browser.takeErrors()).anyMatch(error -> error.contains("CORS"));
    browser.run(drop + "return drop(marked)", console);
    assertThat(client.connection().listTables()).as("its own page can").doesNotContain("victim");
  }

  private static CountDownLatch holdEvolutions() {
    CountDownLatch resume = new CountDownLatch(1);
    node.afterEvolveStep(step -> Uninterruptibles.awaitUninterruptibly(resume));
    return resume;
  }

  private void upload(String table, String name, String content) throws IOException {
    browser.type("[type=file]", Files.writeString(folder.resolve(name), content).toString());
    browser.paste(UPLOAD + " [name=table]", table);
    browser.click(UPLOAD, "Load");
  }

  /** Takes the names of the operator's fields, each followed by its value. */
  private static void queue(String... fields) {
    for (int i = 0; i < fields.length; i += 2) {
      browser.paste(OPERATORS + " [name=" + fields[i] + "]", fields[i + 1]);
    }
    browser.click(OPERATORS, "Add to queue");
  }

  private static void assertNoMarkup() {
    assertThat(browser.texts("main :is(img, script, b)")).isEmpty();
  }
}
