#include "crc/ecdsa.h"

#define LTM_DESC /* declares ltm_desc */
#include <pthread.h>
#include <tomcrypt.h>

/* libtomcrypt has one big-number backend for the whole process. Keep one that the program chose. */
static void choose_backend(void)
{
    if (ltc_mp.name == NULL)
        ltc_mp = ltm_desc;
}

enum ecdsa_result ecdsa_verify(const uint8_t key[ECDSA_KEY_SIZE], const uint8_t *message,
                               size_t length, const uint8_t signature[ECDSA_SIGNATURE_SIZE])
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    ecc_key imported;
    int valid = 0;

    pthread_once(&once, choose_backend);
    /* The key's size selects the curve. */
    int result = ecc_ansi_x963_import(key, ECDSA_KEY_SIZE, &imported);
    if (result == CRYPT_OK) {
        result = ecc_verify_hash_rfc7518(signature, ECDSA_SIGNATURE_SIZE, message, length, &valid,
                                         &imported);
        ecc_free(&imported);
    }
    if (result == CRYPT_MEM)
        return ECDSA_NO_MEMORY;
    return result == CRYPT_OK && valid ? ECDSA_VALID : ECDSA_INVALID;
}
