package dev.stoa.it.connectors;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.it.Manual;
import dev.stoa.it.cluster.Launcher;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.it.faults.MiniHdfs;
import dev.stoa.it.security.Keys;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Whole jobs, each submitted from a JVM that has only Hadoop and the shaded jar. */
@Timeout(1200)
class HadoopJobsTest {
  private static final int TRIPS = 3000;

  /** Hadoop's client, and what it needs besides. */
  private static final String STOCK =
      Splitter.on(':')
          .splitToStream(System.getProperty("java.class.path"))
          .filter(
              jar ->
                  jar.matches(
                      ".*/(hadoop-client-(api|runtime)|slf4j-api|commons-logging|snappy-java)-[^/]*"))
          .collect(Collectors.joining(":"));

  private final PrivateCluster cluster = new PrivateCluster();
  private final Configuration settings = new Configuration(false);

  @TempDir Path folder;

  private TestClient client;
  private Launcher launcher;
  private String jar;

  @BeforeEach
  void findJar() throws IOException {
    try (Stream<Path> jars = Files.list(Path.of("../deploy/target/distribution/lib/connectors"))) {
      jar =
          jars.filter(path -> path.toString().contains("stoa-hadoop-"))
              .findAny()
              .orElseThrow()
              .toAbsolutePath()
              .normalize()
              .toString();
    }
    launcher =
        cluster.closeLater(
            new Launcher(folder, "-Xmx512m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC"));
  }

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void anImportRunsLocally() throws Exception {
    startLocally();
    importTrips();
    assertThat(client.number("SELECT SUM(cents) FROM trips")).isEqualTo(TRIPS * (TRIPS - 1) / 2);
  }

  @Test
  @Tag("long")
  void jobsRunLocally() throws Exception {
    startLocally();
    importCountAndExport();

    client.execute("CREATE TABLE takings (city VARCHAR PRIMARY KEY, cents BIGINT)");
    client.execute("INSERT INTO takings VALUES ('Oslo', 1), ('Rome', 2)");
    new Manual("hadoop.md").compile("Takings", STOCK + ":" + jar, folder);
    succeed("Takings");
    assertThat(client.rows("SELECT * FROM takings ORDER BY city"))
        .isEqualTo(
            client.rows(
                "SELECT city, CAST(sum(cents) AS BIGINT) FROM trips WHERE cents >= 1000 GROUP BY city UNION ALL SELECT 'Rome', 2 ORDER BY city"));
  }

  @Test
  @Tag("long")
  void jobsRunOnYarn() throws Exception {
    MiniHdfs hdfs = cluster.closeLater(MiniHdfs.start(folder.resolve("hdfs")));
    settings.set("fs.defaultFS", hdfs.root(""));
    start(cluster.config().with(ClusterConfig.HDFS_ROOT, hdfs.root("stoa")));
    cluster.closeLater(new MiniYarn(folder, settings));

    importCountAndExport();

    // Hadoop's own Mapper passes each row on.
    client.execute(
        "CREATE TABLE copied (id BIGINT PRIMARY KEY, city VARCHAR, cents BIGINT, note VARCHAR)");
    Files.writeString(
        folder.resolve("Copy.java"),
        """
        import dev.stoa.hadoop.*;
        import org.apache.hadoop.mapreduce.Job;
        import org.apache.hadoop.util.GenericOptionsParser;

        public class Copy {
          public static void main(String[] args) throws Exception {
            Job job = Job.getInstance(new GenericOptionsParser(args).getConfiguration());
            job.setJarByClass(StoaRow.class);
            job.setNumReduceTasks(0);
            StoaInputFormat.setInput(job, "trips");
            StoaOutputFormat.setOutput(job, "copied", StoaOutputFormat.Mode.INSERT);
            System.exit(job.waitForCompletion(false) ? 0 : 1);
          }
        }
        """);
    succeed(folder.resolve("Copy.java").toString());
    assertSameAsTrips("copied");
  }

  private void startLocally() throws IOException {
    settings.set("fs.defaultFS", cluster.config().hdfsRoot().resolve("/").toString());
    settings.set("dfs.replication", "1");
    start(cluster.config());
  }

  /** Only the submitter can find the certificate, so tasks must get their login from it. */
  private void start(ClusterConfig open) throws IOException {
    Keys keys = Keys.create();
    ClusterConfig config = keys.securing(open);
    cluster.startNode(config);
    client = cluster.closeLater(new TestClient(cluster.startCoordinator(config).address(), keys));
    Files.copy(keys.certificate(), folder.resolve("trusted.crt"));
    settings.set("stoa.tls-trust", "trusted.crt");
    settings.set("stoa.user", "stoa");
    settings.set("stoa.password", keys.secret());
    settings.set("stoa.address", client.address());
    settings.set("stoa.input.split-bytes", "40k");
    settings.set("hadoop.tmp.dir", folder.resolve("hadoop").toString());
    settings.set("mapreduce.jobtracker.staging.root.dir", folder.resolve("staging").toString());
    settings.set("mapreduce.client.completion.pollinterval", "100");
    settings.set("mapreduce.client.progressmonitor.pollinterval", "100");
    settings.set("dfs.client.block.write.locateFollowingBlock.initial.delay.ms", "20");
  }

  private void importTrips() throws Exception {
    try (FileSystem hdfs = FileSystem.newInstance(settings);
        OutputStream out = hdfs.create(new org.apache.hadoop.fs.Path("/trips-in/a.csv"))) {
      out.write(
          IntStream.range(0, TRIPS)
              .mapToObj(
                  id ->
                      "%d;%s;%d;\"two\n9;x;9;lines\"\n"
                          .formatted(id, id % 3 == 0 ? "Oslo" : "Lima", id))
              .collect(Collectors.joining("", "id;city;cents;note\n", "7;Oslo;x;bad\n"))
              .getBytes(StandardCharsets.UTF_8));
    }
    assertThat(
            ready(
                "import",
                "trips",
                "/trips-in",
                "--key",
                "id",
                "--type",
                "cents=BIGINT",
                "--rejects",
                "rejects.csv",
                "--format",
                "json"))
        .contains("\"changed\":" + TRIPS, "\"rejected\":1");
    assertThat(Files.readString(folder.resolve("rejects.csv")))
        .contains("," + (2 * TRIPS + 2) + ",cents,");
  }

  private void importCountAndExport() throws Exception {
    importTrips();
    client.execute("UPDATE trips SET city = 'Oslo' WHERE id = 1");
    assertThat(ready("count", "trips", "--where", "city = 'Oslo'", "--format", "json"))
        .isEqualTo("{\"rows\":1001}\n");

    assertThat(ready("export", "trips", "/trips-out", "--format", "json"))
        .isEqualTo("{\"exported\":3000}\n");
    ready("import", "again", "/trips-out");
    assertSameAsTrips("again");
  }

  private void assertSameAsTrips(String table) {
    assertThat(client.rows("SELECT * FROM " + table + " ORDER BY id"))
        .hasSize(TRIPS)
        .isEqualTo(client.rows("SELECT * FROM trips ORDER BY id"));
  }

  @CanIgnoreReturnValue
  private String ready(String... arguments) throws IOException {
    return succeed("dev.stoa.hadoop.Main", arguments);
  }

  @CanIgnoreReturnValue
  private String succeed(String main, String... arguments) throws IOException {
    try (OutputStream out = Files.newOutputStream(folder.resolve("core-site.xml"))) {
      settings.writeXml(out);
    }
    Launcher.Run run =
        launcher.startJava(
            "job",
            folder + ":" + STOCK + ":" + jar,
            main,
            Stream.concat(Stream.of("-conf", "core-site.xml"), Stream.of(arguments))
                .toArray(String[]::new));
    assertThat(run.process().onExit().join().exitValue()).as(run.err()).isZero();
    return run.out();
  }
}
