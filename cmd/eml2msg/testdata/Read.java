import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import org.apache.poi.hsmf.MAPIMessage;

/** Prints what Apache POI finds in each .msg file, as a line of JSON. */
public class Read {
    static String base64(Object text) {
        String plain = text == null ? "" : text.toString();
        return '"' + Base64.getEncoder().encodeToString(plain.getBytes(StandardCharsets.UTF_8)) + '"';
    }

    public static void main(String[] paths) throws Exception {
        for (String path : paths) {
            try (MAPIMessage message = new MAPIMessage(path)) {
                message.setReturnNullOnMissingChunk(true);
                var recipients = new ArrayList<String>();
                var files = new ArrayList<String>();
                var digests = new ArrayList<String>();
                int messages = 0;
                for (var recipient : message.getRecipientDetailsChunks()) {
                    recipients.add(base64(recipient.getRecipientEmailAddress()));
                }
                for (var attachment : message.getAttachmentFiles()) {
                    if (attachment.isEmbeddedMessage()) {
                        attachment.getEmbeddedMessage();
                        messages++;
                        continue;
                    }
                    files.add(base64(attachment.getAttachLongFileName()));
                    byte[] digest = MessageDigest.getInstance("SHA-256").digest(attachment.getEmbeddedAttachmentObject());
                    digests.add('"' + HexFormat.of().formatHex(digest) + '"');
                }
                System.out.printf("{\"subject\":%s,\"text\":%s,\"recipients\":%s,\"files\":%s,\"digests\":%s,\"messages\":%d}%n",
                    base64(message.getSubject()), base64(message.getTextBody()), recipients, files, digests, messages);
            }
        }
    }
}
