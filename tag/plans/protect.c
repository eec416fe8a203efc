/*
 * Plans to set or remove a password. The password changes only while protection is off. So a tag
 * that is removed halfway is unchanged, unprotected, or protected by a password that was verified.
 */
#include <string.h>

#include "tag/lego/lego.h"
#include "tag/locks.h"
#include "tag/plans/plan.h"

static enum nfcgw_status check_config(const struct nfcgw_image *image, struct nfcgw_error *error)
{
    if (image->chip == NULL || image->chip->config_page == 0 || !protection_of(image).known)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "this tag (%s) takes no NTAG password",
                    image->chip != NULL ? image->chip->name : "of unknown type");
    if (lock_state(image, image->chip->config_page) == LOCK_LOCKED)
        return FAIL_GUARDED(error, "this tag's protection is locked for good%s",
                            lego_looks_genuine(image) ? ", as on every genuine toy" : "");
    return NFCGW_OK;
}

static void plan_auth0(struct plan *plan, uint8_t first_page)
{
    const unsigned page = plan->before.chip->config_page;
    uint8_t bytes[NFCGW_PAGE_SIZE];

    memcpy(bytes, nfcgw_image_page(&plan->before, page), sizeof(bytes));
    bytes[AUTH0_BYTE] = first_page;
    plan_change(plan, page, bytes, first_page == AUTH0_OFF ? "protection off" : "protection on");
}

static void plan_prot_bit(struct plan *plan, bool reads)
{
    const unsigned page = plan->before.chip->config_page + ACCESS_OFFSET;
    uint8_t bytes[NFCGW_PAGE_SIZE];

    memcpy(bytes, nfcgw_image_page(&plan->before, page), sizeof(bytes));
    bytes[0] = (uint8_t)(reads ? bytes[0] | ACCESS_PROT : bytes[0] & ~ACCESS_PROT);
    plan_change(plan, page, bytes, reads ? "reads need the password" : "reads are free");
}

enum nfcgw_status plan_protect(struct plan *plan, const uint8_t password[NFCGW_PASSWORD_SIZE],
                               unsigned first_page, bool reads, struct nfcgw_error *error)
{
    const struct chip *chip = plan->before.chip;

    TRY(check_config(&plan->before, error));
    if (first_page > chip->config_page)
        return FAIL(error, NFCGW_ERR_USAGE,
                    "on an %s the protection must start at page 0x%02X or below, or anyone could "
                    "switch it off",
                    chip->name, chip->config_page);
    if (protection_of(&plan->before).first_page < chip->pages)
        plan_auth0(plan, AUTH0_OFF);
    plan_add(plan, chip->config_page + PWD_OFFSET, password, "the new password")->secret = true;
    plan_prot_bit(plan, reads);
    plan_auth0(plan, (uint8_t)first_page);
    return NFCGW_OK;
}

enum nfcgw_status plan_unprotect(struct plan *plan, struct nfcgw_error *error)
{
    const struct nfcgw_image *image = &plan->before;
    uint8_t password[NFCGW_PASSWORD_SIZE] = {0xFF, 0xFF, 0xFF, 0xFF};

    TRY(check_config(image, error));
    plan_auth0(plan, AUTH0_OFF);
    plan_prot_bit(plan, false);

    /* A pad only accepts a toy that has its LEGO password. */
    const bool toy = lego_is_toy_tag(image) && nfcgw_lego_password(&image->tag.uid, password);
    plan_add(plan, image->chip->config_page + PWD_OFFSET, password,
             toy ? "the LEGO password" : "the factory password");
    return NFCGW_OK;
}
