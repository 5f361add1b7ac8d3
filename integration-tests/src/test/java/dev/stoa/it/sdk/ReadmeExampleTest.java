package dev.stoa.it.sdk;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.it.Manual;
import dev.stoa.it.SharedCluster;
import dev.stoa.it.cluster.Launcher;
import dev.stoa.it.cluster.Launcher.Run;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A stranger's Maven project, which gets the SDK's libraries without this build's help. */
@Tag("long")
@Timeout(900)
class ReadmeExampleTest {
  private static final String INSTALL = "mvn install -pl client/sdk -am -DskipTests";

  /** The user's own repository is only read, and spares most downloads. */
  private static final String SETTINGS =
      """
      <settings>
        <profiles><profile>
          <id>cache</id>
          <repositories><repository>%1$s</repository></repositories>
          <pluginRepositories><pluginRepository>%1$s</pluginRepository></pluginRepositories>
        </profile></profiles>
        <activeProfiles><activeProfile>cache</activeProfile></activeProfiles>
      </settings>
      """
          .formatted(
              "<id>cache</id><url>%s</url>"
                  .formatted(Path.of(System.getProperty("user.home"), ".m2/repository").toUri()));

  private static final String POM =
      """
      <project>
        <modelVersion>4.0.0</modelVersion>
        <groupId>example</groupId>
        <artifactId>fares</artifactId>
        <version>1</version>
        <properties>
          <maven.compiler.source>17</maven.compiler.source>
          <maven.compiler.target>17</maven.compiler.target>
        </properties>
        <dependencies>%s</dependencies>
      </project>
      """;

  @TempDir Path directory;

  @Test
  void runsOnTheInstalledSdkAlone() throws Exception {
    Manual readme = new Manual("../README.md");
    assertThat(Path.of("../README.md")).content().contains(INSTALL);
    Files.writeString(directory.resolve("settings.xml"), SETTINGS);
    Path sources = Files.createDirectories(directory.resolve("fares/src/main/java"));
    Files.writeString(sources.resolve("Fares.java"), readme.firstBlock("java"));
    Files.writeString(directory.resolve("fares/pom.xml"), POM.formatted(readme.firstBlock("xml")));

    try (Launcher launcher = new Launcher(directory, "")) {
      // A copy is built, since other tests are running from the checkout's own classes.
      launcher.export("CHECKOUT", Path.of("..").toRealPath().toString());
      launcher.succeed(
          List.of(
              "sh",
              "-ec",
              """
              mkdir stoa
              tar -cC "$CHECKOUT" --exclude=target --exclude=.git --exclude=stoa-data . | tar -xC stoa
              set -- -B -q -gs "$PWD/settings.xml" -Dmaven.repo.local="$PWD/repository"
              cd stoa
              %s "$@"
              cd ../fares
              mvn "$@" compile org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies
              """
                  .formatted(INSTALL)));
      Run example =
          launcher.startJava(
              "fares",
              "fares/target/classes:fares/target/dependency/*",
              "Fares",
              SharedCluster.address());

      assertThat(example.exit()).as(example.err()).isZero();
      assertThat(example.out()).isEqualTo("{id=1, fare=21}\n");
    }
  }
}
