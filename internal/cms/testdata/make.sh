#!/bin/sh
# Makes the files beside it with OpenSSL 3. The keys are made up and protect
# nothing. Each run gives other bytes, which the tests take as well.
set -eu
cd "$(dirname "$0")"
legacy="-provider default -provider legacy"
printf 'Content-Type: text/plain\r\n\r\nPay 100.\r\n' >content

person() {
	name=$1
	shift
	openssl req -x509 -nodes -days 36500 -subj "/CN=$name/emailAddress=$name@example.com" \
		-keyout "$name.key" -out "$name.crt" "$@" 2>/dev/null
	cat "$name.crt" "$name.key" >"$name.pem"
	rm "$name.crt" "$name.key"
}
person rsa -newkey rsa:2048
person negative -newkey ec -pkeyopt ec_paramgen_curve:P-256 -set_serial -5
for bits in 256 384 521; do
	person "p$bits" -newkey ec -pkeyopt "ec_paramgen_curve:P-$bits"
done
openssl dsaparam -out dsa.parameters 2048 2>/dev/null
person dsa -newkey dsa:dsa.parameters
person pss -newkey rsa-pss:2048
person small -newkey rsa:512
person brainpool -newkey ec -pkeyopt ec_paramgen_curve:brainpoolP256r1
openssl ec -in p256.pem -conv_form compressed -out point.key 2>/dev/null
openssl req -x509 -days 36500 -subj /CN=compressed -key point.key | cat - point.key >compressed.pem

mkdir -p encrypted signed keys issued unsupported
encrypt() {
	out=$1
	shift
	openssl cms $legacy -encrypt -binary -in content -outform DER -out "$out.p7m" "$@"
}
for cipher in aes-128-cbc aes-192-cbc aes-256-cbc aes-128-gcm aes-192-gcm aes-256-gcm \
	des3 des rc2-40 rc2-64 rc2-128; do
	encrypt "encrypted/$cipher" "-$cipher" rsa.pem
done
encrypt encrypted/streamed-gcm -aes-256-gcm -stream rsa.pem
encrypt encrypted/second-by-key-id -aes128 -keyid small.pem rsa.pem
encrypt encrypted/oaep -aes128 -recip rsa.pem -keyopt rsa_padding_mode:oaep
encrypt encrypted/oaep-label -aes128 -recip rsa.pem -keyopt rsa_padding_mode:oaep \
	-keyopt rsa_oaep_md:sha384 -keyopt rsa_mgf1_md:sha256 -keyopt rsa_oaep_label:0102
encrypt encrypted/ecdh-des3 -des3 p256.pem
encrypt encrypted/ecdh-key-id -aes128 -keyid p256.pem
encrypt encrypted/ecdh-negative-serial -aes128 negative.pem
encrypt encrypted/ecdh-sha224 -aes192 -recip p256.pem -keyopt ecdh_kdf_md:sha224
encrypt encrypted/ecdh-sha256-gcm -aes-256-gcm -recip p256.pem -keyopt ecdh_kdf_md:sha256
encrypt encrypted/ecdh-sha384 -aes256 -recip p384.pem -keyopt ecdh_kdf_md:sha384
encrypt encrypted/ecdh-sha512 -aes256 -recip p521.pem -keyopt ecdh_kdf_md:sha512
encrypt unsupported/camellia -camellia128 rsa.pem

sign() {
	out=$1
	shift
	openssl cms -sign -nodetach -nosmimecap -binary -in content -outform DER -out "$out.p7m" -signer "$@"
}
for hash in sha1 sha224 sha384 sha512 sha3-224 sha3-256 sha3-384 sha3-512; do
	sign "signed/$hash" rsa.pem -md $hash
done
for name in p256 p384 p521 dsa negative compressed; do
	sign "signed/$name" $name.pem
done
sign signed/pss rsa.pem -keyopt rsa_padding_mode:pss
sign signed/pss-key pss.pem -keyopt rsa_padding_mode:pss
sign signed/streamed-bare rsa.pem -stream -noattr -keyid
sign unsupported/md5 rsa.pem -md md5
sign unsupported/small small.pem
sign unsupported/brainpool brainpool.pem
sign unsupported/no-certificate rsa.pem -nocerts

issue() {
	out=$1
	shift
	openssl req -new -key p384.pem -subj /CN=Ann |
		openssl x509 -req -days 36500 -set_serial 7 -outform DER -out "$out.cer" -CA "$@" 2>/dev/null
}
for hash in sha1 sha224 sha3-256; do
	issue "issued/$hash" rsa.pem "-$hash"
done
issue issued/pss rsa.pem -sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:max
issue issued/ecdsa-sha1 p256.pem -sha1
issue issued/dsa dsa.pem
issue issued/negative negative.pem
issue unsupported/md5 rsa.pem -md5

pass="-passout pass:sécret"
openssl pkcs12 -export -in p256.pem $pass -out keys/aes.pfx
openssl pkcs12 -export -in p256.pem $pass -legacy -out keys/rc2.pfx
openssl pkcs12 -export -in p256.pem $pass -nomac -out keys/no-mac.pfx
openssl pkcs12 -export -in p256.pem $pass -legacy -macalg sha384 -certpbe PBE-SHA1-RC2-128 -certfile negative.pem \
	-LMK -CSP Example -out keys/attributes.pfx
openssl pkcs12 -export -in p256.pem $pass -keypbe NONE -certpbe NONE -certfile negative.pem -out keys/plain.pfx
openssl pkcs12 -export -in negative.pem -passout pass: -legacy -out no-password.pfx
openssl pkcs12 -export -in rsa.pem $pass -legacy -out rsa.pfx
openssl pkey -in p256.pem $pass -aes128 -traditional -out keys/traditional.pem
openssl pkcs8 -topk8 -in p256.pem $pass -out keys/pkcs8.pem
openssl pkcs8 -topk8 -in p256.pem $pass -v2 des3 -v2prf hmacWithSHA1 -outform DER -out keys/pkcs8.der
openssl pkcs8 -topk8 -in p256.pem $pass -scrypt -scrypt_N 16 -out keys/scrypt.pem
openssl pkcs8 $legacy -topk8 -in p256.pem $pass -v1 PBE-MD5-DES -out keys/md5-des.pem
openssl pkcs8 $legacy -topk8 -in p256.pem $pass -v1 PBE-SHA1-DES -out keys/sha1-des.pem
openssl pkcs8 $legacy -topk8 -in p256.pem $pass -v1 PBE-SHA1-RC4-128 -out unsupported/rc4.pem
openssl crl2pkcs7 -nocrl -certfile rsa.pem -certfile negative.pem -outform DER -out two.p7b
openssl x509 -in p256.pem -addtrust emailProtection -out trusted.pem
openssl x509 -in p256.pem -addreject emailProtection -out rejected.pem
rm dsa.parameters point.key pss.pem small.pem brainpool.pem compressed.pem
