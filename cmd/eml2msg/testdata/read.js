// Prints what @kenjiuno/msgreader finds in each .msg file, as a line of JSON.
const { createHash } = require("crypto");
const { readFileSync } = require("fs");
const MsgReader = require("@kenjiuno/msgreader").default;

const base64 = (text) => Buffer.from(text ?? "").toString("base64");

for (const path of process.argv.slice(2)) {
  const reader = new MsgReader(readFileSync(path));
  const message = reader.getFileData();
  const files = message.attachments.filter((a) => !a.innerMsgContent);
  console.log(JSON.stringify({
    subject: base64(message.subject),
    text: base64(message.body),
    recipients: message.recipients.map((r) => base64(r.email)),
    files: files.map((a) => base64(a.fileName)),
    digests: files.map((a) => createHash("sha256").update(reader.getAttachment(a).content).digest("hex")),
    messages: message.attachments.length - files.length,
  }));
}
