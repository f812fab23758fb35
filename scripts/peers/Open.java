import java.io.FileInputStream;
import org.apache.poi.hsmf.MAPIMessage;

/** Prints the seconds that warm Apache POI takes to read each file's subject and people. */
public class Open {
    public static void main(String[] paths) {
        long best = Long.MAX_VALUE;
        for (int round = 0; round < 25; round++) {
            long start = System.nanoTime();
            for (String path : paths) {
                // Given a File, it maps each sector by itself, which is far slower.
                try (var in = new FileInputStream(path); var message = new MAPIMessage(in)) {
                    message.setReturnNullOnMissingChunk(true);
                    message.getSubject();
                    message.getDisplayFrom();
                    for (var recipient : message.getRecipientDetailsChunks()) {
                        recipient.getRecipientEmailAddress();
                    }
                } catch (Exception refused) {
                    // A file that it refuses only makes it quicker.
                }
            }
            best = Math.min(best, System.nanoTime() - start);
        }
        System.out.println(best / 1e9);
    }
}
