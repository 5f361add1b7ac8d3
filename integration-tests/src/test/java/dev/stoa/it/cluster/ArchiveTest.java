package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.it.cluster.Launcher.Run;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The {@code tar.gz} that `package` builds, unpacked outside the checkout. */
@Tag("long")
@Timeout(600)
class ArchiveTest {
  private static final boolean IS_ROOT = System.getProperty("user.name").equals("root");

  @TempDir Path directory;
  private Launcher launcher;
  private Path home;

  @BeforeEach
  void unpack() throws Exception {
    Files.setPosixFilePermissions(directory, PosixFilePermissions.fromString("rwxr-xr-x"));
    launcher = new Launcher(directory, "");
    home = Files.createDirectory(directory.resolve("my programs"));
    try (DirectoryStream<Path> archives =
        Files.newDirectoryStream(Path.of("../deploy/target").toRealPath(), "stoa-*.tar.gz")) {
      String archive = archives.iterator().next().toString();
      // A careful administrator's umask must not keep other users out.
      String unpack = "umask 077; tar -xpzf \"$1\" --strip-components=1 -C \"$2\"";
      launcher.succeed(List.of("sh", "-c", unpack, "sh", archive, home.toString()));
    }
  }

  @AfterEach
  void stop() {
    launcher.close();
  }

  @ParameterizedTest(name = "read-only: {0}")
  @ValueSource(booleans = {false, true})
  void anOrdinaryUserRunsTheDemo(boolean readOnly) throws Exception {
    if (readOnly) {
      launcher.succeed(List.of("chmod", "-R", "a-w", home.toString()));
    } else if (IS_ROOT) {
      launcher.succeed(List.of("chown", "-R", "nobody", home.toString()));
    }

    Run demo = stoa("demo");
    Run version = stoa("--version");

    assertThat(demo.out()).contains("Ready at 127.0.0.1:", "The cluster is gone.");
    assertThat(demo.err()).isEmpty();
    assertThat(version.out()).startsWith("Stoa ");
    assertThat(version.err()).isEmpty();
  }

  @Test
  void holdsNoPathOfTheMachineThatBuiltIt() throws IOException {
    List<String> paths =
        List.of(Path.of("..").toRealPath() + "/", System.getProperty("user.home") + "/.m2");
    assertThat(home.resolve("conf/stoa.properties")).isRegularFile();

    try (Stream<Path> files = Files.walk(home)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        String name = file.getFileName().toString();
        if (name.startsWith("stoa-") && name.endsWith(".jar")) {
          try (ZipInputStream jar = new ZipInputStream(Files.newInputStream(file))) {
            while (jar.getNextEntry() != null) {
              assertLacks(paths, jar, file);
            }
          }
        } else if (!name.endsWith(".jar")) { // Others' libraries are only copied.
          try (InputStream in = Files.newInputStream(file)) {
            assertLacks(paths, in, file);
          }
        }
      }
    }
  }

  private static void assertLacks(List<String> paths, InputStream in, Path file)
      throws IOException {
    String text = new String(in.readAllBytes(), StandardCharsets.ISO_8859_1);
    assertThat(paths).as("paths in %s", file).noneMatch(text::contains);
  }

  private Run stoa(String command) throws Exception {
    List<String> words =
        new ArrayList<>(IS_ROOT ? List.of("runuser", "-u", "nobody", "--") : List.of());
    words.addAll(List.of(home.resolve("bin/stoa").toString(), command));
    return launcher.succeed(words);
  }
}
